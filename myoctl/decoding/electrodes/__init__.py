"""What each electrode measures, and whether it has failed."""
