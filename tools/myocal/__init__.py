"""The companion tool: calibration, training and evaluation."""
