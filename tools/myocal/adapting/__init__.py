"""Keeping a model right after the electrodes have gone back on."""
