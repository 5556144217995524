"""What the emulators share: a signal to play, faults to play it with, and a loopback server."""
