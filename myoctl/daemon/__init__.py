"""The running service: the real-time path, and all that stands beside it."""
