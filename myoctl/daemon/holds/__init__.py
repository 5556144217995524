"""Keeping the interlock's holds: among threads, and on disk across restarts."""
