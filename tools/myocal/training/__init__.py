"""From labelled recordings and a recipe to a model."""
