"""Changing the model that runs: swapping in another, or tuning it by hand."""
