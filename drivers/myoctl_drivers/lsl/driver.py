"""Resolve one stream, and pull from it with the least delay that pylsl allows."""

import time
from typing import Annotated, Any

import numpy as np
from msgspec import Meta

from myoctl.source import Driver, InputError, LinkError, Settings, Sink, Stream
from myoctl_drivers.lsl.gaps import GapFinder
from myoctl_drivers.lsl.library import confine_to_loopback, load_pylsl

RESOLVE_SECONDS = OPEN_SECONDS = 2.0
TWIN_SECONDS = 0.7
SILENCE_SECONDS = 10.0
BUFFER_SECONDS = 2  # liblsl's default of six minutes would feed a slow reader stale signal
_PULL_SECONDS, _PULL_ROWS = 0.1, 2048
_DTYPES = {1: np.float32, 2: np.float64, 4: np.int32, 5: np.int16, 6: np.int8, 7: np.int64}
_VOLTS = {"volts": 1.0, "v": 1.0, "millivolts": 1e-3, "mv": 1e-3, "microvolts": 1e-6}
_VOLTS |= dict.fromkeys(("uv", "\N{GREEK SMALL LETTER MU}v"), 1e-6)


class LslSettings(Settings, frozen=True, kw_only=True):
    name: str | None = None
    type: str | None = None
    source_id: str | None = None
    scale: Annotated[float, Meta(gt=0, le=1e12)] | None = None  # by default, from its units
    gap_ms: Annotated[float, Meta(gt=0, le=10_000)] = 50.0
    loopback: bool = False

    def wanted(self) -> dict[str, str]:
        return {
            key: value for key in ("name", "type", "source_id") if (value := getattr(self, key))
        }

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.wanted():
            raise ValueError("give the stream's name, type or source_id")


class Lsl(Driver):
    settings_type = LslSettings

    def __init__(self, settings: LslSettings) -> None:
        if settings.loopback:
            confine_to_loopback()
        self._settings, self._pylsl = settings, load_pylsl()
        self._met = False

    def stream(self, sink: Sink) -> None:
        if not (found := self._resolve(sink)):
            return
        name = f"LSL stream {found.name()!r}"
        if found.channel_format() not in _DTYPES or found.nominal_srate() <= 0:
            raise InputError(f"the {name} holds markers, not numbers at a regular rate")
        # Without recovery: liblsl would hide an outage that the decoder has to know of.
        inlet = self._pylsl.StreamInlet(found, max_buflen=BUFFER_SECONDS, recover=False)
        try:
            columns = self._settings.columns(found.channel_count())
            units = _volts_per_unit(inlet.info(OPEN_SECONDS))
            scale = self._settings.scale or [units[column] for column in columns]
            inlet.open_stream(OPEN_SECONDS)
            sink.start(Stream(found.nominal_srate(), columns, scale, name))
            self._pull(inlet, found, sink)
        except (self._pylsl.util.LostError, self._pylsl.util.TimeoutError) as error:
            raise LinkError(f"lost the {name}") from error
        finally:
            inlet.close_stream()

    def _resolve(self, sink: Sink) -> Any:
        """The one stream that matches, or None if the daemon stops first."""
        wanted, resolver = self._settings.wanted(), self._pylsl.ContinuousResolver()
        deadline, seen = time.monotonic() + RESOLVE_SECONDS, []
        matches: list[Any] = []
        # Streams answer one by one, so at first wait for a twin; after an outage, be quick.
        earliest = 0 if self._met else time.monotonic() + TWIN_SECONDS
        while time.monotonic() < (earliest if matches else deadline):
            if sink.wait(0.1):
                return None
            seen = resolver.results()
            matches = [s for s in seen if all(getattr(s, k)() == v for k, v in wanted.items())]
        if len(matches) == 1:
            self._met = True
            return matches[0]
        asked = " and ".join(f"{key} {value!r}" for key, value in wanted.items())
        listed = "; ".join(
            f"{s.name()!r} (type {s.type()!r}, source_id {s.source_id()!r})"
            for s in matches or seen
        )
        if matches:  # the wrong one could be another person's arm
            raise LinkError(f"{len(matches)} LSL streams have {asked}; name one of: {listed}")
        raise LinkError(f"no LSL stream has {asked}; streams seen: {listed or 'none'}")

    def _pull(self, inlet: Any, info: Any, sink: Sink) -> None:
        # In the stream's own type: liblsl fills any other with garbage, and says nothing.
        rows = np.zeros((_PULL_ROWS, info.channel_count()), _DTYPES[info.channel_format()])
        gaps = GapFinder(info.nominal_srate(), self._settings.gap_ms / 1000)
        heard = time.monotonic()
        while not sink.wait(0):
            _, stamps = inlet.pull_chunk(
                _PULL_SECONDS, _PULL_ROWS, rows, min_samples=1, as_numpy=True
            )
            if not len(stamps):
                if time.monotonic() - heard > SILENCE_SECONDS:
                    raise LinkError(f"the LSL stream {info.name()!r} sends no samples")
                continue
            heard, start = time.monotonic(), 0
            for row, lost in gaps.find(stamps):
                sink.push(rows[start:row])
                sink.gap(lost)
                start = row
            sink.push(rows[start : len(stamps)])


def _volts_per_unit(info: Any) -> list[float]:
    """For each channel; 1 where the stream names no unit of voltage."""
    channel, scales = info.desc().child("channels").child("channel"), []
    for _ in range(info.channel_count()):
        scales.append(_VOLTS.get(channel.child_value("unit").strip().casefold(), 1.0))
        channel = channel.next_sibling("channel")
    return scales
