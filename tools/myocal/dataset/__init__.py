"""From recordings to labelled windows, and what has to be known of the signal for that."""
