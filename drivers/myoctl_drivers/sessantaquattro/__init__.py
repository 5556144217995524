"""OT Bioelettronica's Sessantaquattro and Sessantaquattro+, which dial in over Wi-Fi."""

from myoctl_drivers.sessantaquattro.driver import Sessantaquattro

__all__ = ["Sessantaquattro"]
