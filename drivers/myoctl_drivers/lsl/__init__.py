"""Lab Streaming Layer: any stream of numbers at a regular rate."""

from myoctl_drivers.lsl.driver import Lsl

__all__ = ["Lsl"]
