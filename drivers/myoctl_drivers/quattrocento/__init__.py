"""OT Bioelettronica's Quattrocento, over its own Ethernet port."""

from myoctl_drivers.quattrocento.driver import Quattrocento

__all__ = ["Quattrocento"]
