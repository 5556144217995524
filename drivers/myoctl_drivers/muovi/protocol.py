"""The Muovi's one-byte command, and the layout of its rows."""

from typing import Literal

from myoctl.source import Array
from myoctl_drivers.wireless.layout import Layout, Probe

Model = Literal["muovi", "muovi+"]

PORT, RATE = 54321, 2000
MONOPOLAR = 0  # the others are 1, on which the maker's documents disagree, impedance and test
PROBES = {"muovi": Probe(32, 38), "muovi+": Probe(64, 70)}
_BUFFER = -2  # the column whose top bit is the trigger


def command(go: bool, mode: int = MONOPOLAR, emg: bool = True) -> bytes:
    return bytes([emg << 3 | mode << 1 | go])


def layout(model: str, emg: bool = True) -> Layout:
    return Layout(RATE, (PROBES[model],)) if emg else Layout(500, (PROBES[model],), bits=24)


def details(row: Array) -> dict[str, int]:
    word = int(row[_BUFFER])
    return {"buffer_used": word & 0x7FFF, "trigger": word >> 15 & 1}
