"""What the page shows and does, with no HTTP in it."""
