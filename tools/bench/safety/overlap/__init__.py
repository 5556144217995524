"""Overlapping faults against the real loop, decoder and bridge, on a virtual clock."""
