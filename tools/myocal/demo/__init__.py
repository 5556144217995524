"""`myocal demo`: the whole path on a simulated arm."""
