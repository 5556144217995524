"""OT Bioelettronica's SyncStation, which gathers wireless probes into one stream."""

from myoctl_drivers.syncstation.driver import SyncStation

__all__ = ["SyncStation"]
