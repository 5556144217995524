"""Trying a model with the wearer in the loop: the Motion Test, and reaching targets."""
