"""A model: its pipeline's settings, its electrodes' layout, its arrays, and its file."""
