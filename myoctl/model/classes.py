"""The names of classes."""

REST = "rest"  # the safe class; a model need not have been trained on it
