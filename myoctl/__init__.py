"""Real-time myoelectric control. `docs/python.md` lists the public names; the rest is internal."""
