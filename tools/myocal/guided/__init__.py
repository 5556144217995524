"""Calibration through a running daemon: what the web page and the terminal share."""
