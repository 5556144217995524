"""What every part needs: errors, limits, files, text, flags and progress."""
