"""The contract between the daemon and a driver. Everything a driver needs is importable here.

A driver handles one connection at a time. The daemon gives it a thread, calls `stream` again with
back-off when the link is lost, and does the channel picking, scaling and buffering.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import msgspec

from myoctl.support.arrays import Array
from myoctl.support.errors import InputError

__all__ = ["Array", "Driver", "InputError", "LinkError", "Settings", "Sink", "Stream"]


class LinkError(Exception):
    """The device is absent, refused us or went away. The daemon logs the text and tries again."""


class Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A driver's keys in the `[source]` table. Subclass it to add more.

    A field typed `pathlib.Path` arrives resolved against the config file's folder. A `ValueError`
    from `__post_init__` is reported as a config error.
    """

    channels: str | list[int] | None = None

    def columns(self, available: int) -> tuple[int, ...]:
        """The chosen channels as indices from 0, out of the `available` ones."""
        if self.channels is None:
            return tuple(range(available))
        spans = _spans(self.channels)
        for number in (end for span in spans for end in span):
            if not 1 <= number <= available:
                raise InputError(f"source.channels names channel {number}, outside 1-{available}")
        chosen = [number - 1 for first, last in spans for number in range(first, last + 1)]
        if not chosen or len(set(chosen)) < len(chosen):
            raise InputError("source.channels must name at least one channel, and none twice")
        return tuple(chosen)

    def __post_init__(self) -> None:
        if self.channels is not None:
            _spans(self.channels)


def _spans(channels: str | list[int]) -> list[tuple[int, int]]:
    if isinstance(channels, list):
        return [(number, number) for number in channels]
    spans = []
    for part in channels.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise ValueError(f'channels: cannot read {part.strip()!r}; write them like "1-8,12"')
        spans.append((int(match[1]), int(match[2] or match[1])))
    return spans


@dataclass(frozen=True)
class Stream:
    """What a connection delivers."""

    rate: float  # rows per second
    columns: Sequence[int]  # which columns of a pushed row are the channels, from 0
    scale: float | Sequence[float] = 1.0  # volts per unit: one figure, or one per channel
    device: str = ""  # for people: what is at the other end
    block_period: float = 0.0  # seconds between the device's bursts, where that is known
    zeros_hint: str = ""  # the likely cause, should every channel read zero
    speed: float = 1.0  # times real time, for a source that only plays a signal
    in_volts: bool = True  # false where the unit that `scale` gives is not known


class Sink(Protocol):
    """Where a driver puts its samples. No method but `wait` blocks."""

    def start(self, stream: Stream) -> None:
        """Describe the rows that follow. Call it once per connection, before the first `push`."""

    def push(self, rows: Array) -> None:
        """Take whole rows, [rows, columns] of any numeric type; the array may then be reused."""

    def gap(self, lost: int = 0) -> None:
        """Mark a break before the next row, of `lost` rows if that is known."""

    def report(self, **details: float | str) -> None:
        """Show device details, such as its buffer level, in `myoctl status`."""

    def wait(self, seconds: float) -> bool:
        """Sleep, but wake at once and return true when the daemon is stopping."""

    def fileno(self) -> int:
        """A descriptor that becomes readable when the daemon is stopping, for `select`."""


class Driver(ABC):
    """Registered in the entry-point group `myoctl.drivers`, under the name used in configs.

    It is built from an instance of `settings_type`, without touching the device. The constructor
    raises `InputError` for settings that can never work.
    """

    settings_type: ClassVar[type[Settings]] = Settings

    def __init__(self, settings: Settings) -> None:  # noqa: B027 (optional to override)
        pass

    def expected(self) -> Stream | None:
        """The stream, if the settings alone tell it: `myoctl check` holds it against the model."""
        return None

    def suit(self, levels: Array) -> None:  # noqa: B027
        """Each channel's typical RMS when the config's model was trained; NaN if it is not read.

        Called before `stream`, for a driver that could read its device in more than one way.
        """

    def cue(self, movement: str | None, effort: float | None) -> None:  # noqa: B027
        """What the wearer is being asked to do, for a driver that plays one. From any thread."""

    @abstractmethod
    def stream(self, sink: Sink) -> None:
        """Connect, push rows until the daemon stops, and leave the device as it was found.

        Raise `LinkError` (or `OSError`) to be called again, and `InputError` where the settings
        are at fault. Return when the daemon is stopping, or when the data has ended for good.
        """
