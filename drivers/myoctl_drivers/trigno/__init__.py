"""Delsys Trigno, through the SDK server of the Trigno Control Utility."""

from myoctl_drivers.trigno.driver import Trigno

__all__ = ["Trigno"]
