"""OT Bioelettronica's Muovi and Muovi+, which dial in over Wi-Fi."""

from myoctl_drivers.muovi.driver import Muovi

__all__ = ["Muovi"]
