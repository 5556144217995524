"""How often the decisions are right, mostly on the public recordings."""
