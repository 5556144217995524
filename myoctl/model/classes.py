"""The names of classes."""

REST = "rest"  # the safe class; a model need not have been trained on it


def movements_of(classes: tuple[str, ...]) -> list[str]:
    """Every class but rest, and the parts of those like `flexion+pronation`."""
    parts = (part.strip() for name in classes for part in (name, *name.split("+")))
    return [name for name in dict.fromkeys(parts) if name and name != REST]
