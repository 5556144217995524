"""EMG-USB, EMG-USB2(+) and Quattrocento, through OT BioLab's TCP server."""

from myoctl_drivers.otbiolab.driver import OtBioLab

__all__ = ["OtBioLab"]
