"""`myocal sweep`: which settings decode best, and at what delay."""
