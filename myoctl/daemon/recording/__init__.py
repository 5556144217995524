"""Recording the signal to a file, and working out when its samples were taken."""
