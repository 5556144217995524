"""OT BioLab's two dialects, which share a port and a greeting, and the amplifiers behind them."""

import struct
from typing import Literal, NamedTuple

from myoctl_drivers.quattrocento import protocol as quattrocento

PORT, GREETING = 31000, b"OTBioLab"
CONFIG = b"config"  # classic only
CONFIG_REPLY = struct.Struct(">3H")  # rate, EMG and AUX channels; some servers add a fourth word

DialectName = Literal["light", "classic"]
DeviceName = Literal["quattrocento", "emg-usb", "emg-usb2", "emg-usb2+"]


class Dialect(NamedTuple):
    start: bytes
    stop: bytes
    dtype: str


DIALECTS = {
    "light": Dialect(b"startTX", b"stopTX", "<i2"),
    "classic": Dialect(b"start", b"stop", ">i2"),
}


class Device(NamedTuple):
    row_widths: tuple[int, ...]
    aux: int  # columns after the EMG
    accessory: int  # columns after those


DEVICES = {
    "quattrocento": Device(
        quattrocento.ROW_WIDTHS, quattrocento.AUX_CHANNELS, quattrocento.ACCESSORY
    ),
    "emg-usb": Device((72, 136), 8, 0),
    "emg-usb2": Device((80, 144, 272), 16, 0),
    "emg-usb2+": Device((80, 144, 272), 16, 0),
}


def volts_per_count(device: str, gain: float) -> tuple[float, float]:
    """Of EMG and of AUX. The EMG-USB family has 12 bits over 5 V, and a gain set on the unit."""
    if device == "quattrocento":
        return quattrocento.EMG_VOLTS, quattrocento.AUX_VOLTS
    return 5 / 4096 / gain, 5 / 4096 / 0.5
