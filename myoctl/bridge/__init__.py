"""Decisions in, joint speeds out. A process of its own, so that no limb can hold up the daemon."""
