"""One calibration: the checks before it, its hold on the limb, its recording and its outcome."""
