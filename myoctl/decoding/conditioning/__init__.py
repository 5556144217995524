"""From samples to windows: the causal filter, the spatial filter and the scheduler."""
