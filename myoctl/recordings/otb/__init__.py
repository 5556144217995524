"""OT Bioelettronica's archives and grids."""
