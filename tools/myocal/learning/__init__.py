"""`myocal learn`: learning from use, beside a running daemon."""
