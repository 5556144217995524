"""What every format decides alike: which signals are EMG, their unit, rate and breaks."""
