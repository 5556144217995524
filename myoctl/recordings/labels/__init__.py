"""From labels and markers as files spell them to classes."""
