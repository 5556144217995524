"""How well a model decodes recordings."""
