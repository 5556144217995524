"""What the wearer is asked to do, and when."""
