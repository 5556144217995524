"""What a stream's metadata says of its channels: which are electrodes, and in what unit."""

import re
from statistics import median
from typing import Any, NamedTuple

from myoctl.recordings.signals.units import volts_per

_USUAL_LEVEL = 3e-5  # volts RMS: surface EMG lies well within a factor of 30 of this
_ALWAYS_UNDERSTOOD = ("millivolts", "mv", "microvolts", "uv", "\N{GREEK SMALL LETTER MU}v")
_ELECTRODE_TYPES = ("emg", "semg", "exg", "eeg")  # ExG boards call any electrode EEG
_HOUSEKEEPING = re.compile(
    r"(?<![a-z])((sample|packet|package)[ _]?(count(er)?|num(ber)?|index)|counter"
    r"|trig(ger)?s?|markers?|stim|time ?stamps?|status|sync|battery|ramp|buffer)(?![a-z])"
)


class Channel(NamedTuple):
    number: int  # from 1
    label: str
    type: str
    unit: str

    @property
    def volts(self) -> float | None:
        return volts_of(self.unit)

    def __str__(self) -> str:
        return f"{self.number} {self.label or self.type!r}"


def read_channels(info: Any) -> list[Channel]:
    entry, channels = info.desc().child("channels").child("channel"), []
    for number in range(1, info.channel_count() + 1):
        label, kind, unit = (entry.child_value(key).strip() for key in ("label", "type", "unit"))
        channels.append(Channel(number, label, kind, unit))
        entry = entry.next_sibling("channel")
    return channels


def volts_of(unit: str) -> float | None:
    """A unit is a name, or a power of ten as MNE writes it."""
    return 10.0 ** int(unit) if unit in ("0", "-3", "-6", "-9") else volts_per(unit)


def electrodes(channels: list[Channel]) -> tuple[int, ...]:
    """The columns of the channels that may be EMG. Some senders give all the stream's own type."""
    plain = [c for c in channels if not _HOUSEKEEPING.search(f"{c.label}/{c.type}".casefold())]
    types = {channel.type.casefold() for channel in plain}
    if best := next((kind for kind in _ELECTRODE_TYPES if kind in types), None):
        plain = [channel for channel in plain if channel.type.casefold() in (best, "")]
    return tuple(channel.number - 1 for channel in plain or channels)


def trained_on_raw_values(channels: list[Channel], model_level: float) -> bool:
    """Whether a model's level is nearer that of EMG in the stream's unit than in volts.

    So it is for one that was calibrated by a release that did not understand the unit.
    """
    if any(channel.unit.casefold() in _ALWAYS_UNDERSTOOD for channel in channels):
        return False
    volts = median(channel.volts or 1.0 for channel in channels)
    return volts < 1 and model_level > _USUAL_LEVEL / volts**0.5
