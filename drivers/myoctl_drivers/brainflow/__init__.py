"""OpenBCI and the other boards that BrainFlow knows."""

from myoctl_drivers.brainflow.driver import BrainFlow

__all__ = ["BrainFlow"]
