"""Drivers and emulators, found by the daemon through entry points."""
