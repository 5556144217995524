"""A microcontroller board that prints a line of numbers per sample."""

from myoctl_drivers.serial.driver import Serial

__all__ = ["Serial"]
