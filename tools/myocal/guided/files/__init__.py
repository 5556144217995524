"""Each wearer's folder, and the calibrations in it."""
