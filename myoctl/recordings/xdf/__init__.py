"""XDF: the daemon's own recordings, and those of other programs."""
