"""What OT Bioelettronica's wireless devices share: big-endian rows that end in a counter."""
