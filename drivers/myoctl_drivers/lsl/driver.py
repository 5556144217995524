"""Resolve one stream, and pull from it with the least delay that pylsl allows."""

import logging
import time
from typing import Annotated, Any

import numpy as np
from msgspec import Meta

from myoctl.source import Array, Driver, InputError, LinkError, Settings, Sink, Stream
from myoctl_drivers.gaps import push_with_gaps
from myoctl_drivers.lsl.channels import electrodes, read_channels, trained_on_raw_values
from myoctl_drivers.lsl.gaps import GapFinder
from myoctl_drivers.lsl.library import confine_to_loopback, load_pylsl
from myoctl_drivers.once import Once

log = logging.getLogger(__name__)

RESOLVE_SECONDS = OPEN_SECONDS = 2.0
TWIN_SECONDS = 0.7
SILENCE_SECONDS = 10.0
BUFFER_SECONDS = 2  # liblsl's default of six minutes would feed a slow reader stale signal
_PULL_SECONDS, _PULL_ROWS = 0.1, 2048
_DTYPES = {1: np.float32, 2: np.float64, 4: np.int32, 5: np.int16, 6: np.int8, 7: np.int64}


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
        self._wanted, self._met = settings.wanted(), False
        self._model_channels, self._model_level = 0, 0.0
        self._tell = Once(log)

    def suit(self, levels: Array) -> None:
        self._model_channels, self._model_level = len(levels), float(np.nanmedian(levels))

    def stream(self, sink: Sink) -> None:
        if not (found := self._resolve(sink)):
            return
        name = f"LSL stream {found.name()!r}"
        if found.channel_format() not in _DTYPES or found.nominal_srate() <= 0:
            raise InputError(f"the {name} holds markers, not numbers at a regular rate")
        # Without recovery: liblsl would hide an outage that the decoder has to know of.
        inlet = self._pylsl.StreamInlet(found, max_buflen=BUFFER_SECONDS, recover=False)
        try:
            stream = self._describe(inlet.info(OPEN_SECONDS), name)
            inlet.open_stream(OPEN_SECONDS)
            sink.start(stream)
            self._pull(inlet, found, sink)
        except (self._pylsl.util.LostError, self._pylsl.util.TimeoutError) as error:
            raise LinkError(f"lost the {name}") from error
        finally:
            inlet.close_stream()

    def _describe(self, info: Any, name: str) -> Stream:
        channels, rate = read_channels(info), info.nominal_srate()
        columns = self._settings.columns(len(channels))
        if self._settings.channels is None:
            emg = electrodes(channels)
            others = ", ".join(str(channels[column]) for column in columns if column not in emg)
            if others and len(channels) == self._model_channels:
                self._tell(f"the model was trained on channels that are not EMG too: {others}")
            elif others:
                self._tell(f"left out, as not EMG (see source.channels): {others}")
                columns = emg
        if self._settings.scale:
            return Stream(rate, columns, self._settings.scale, name)
        chosen = [channels[column] for column in columns]
        if trained_on_raw_values(chosen, self._model_level):
            self._tell(
                "the model's levels are the stream's own, so it is not scaled (see source.scale)"
            )
            return Stream(rate, columns, 1.0, name, in_volts=False)
        scale = [channel.volts or 1.0 for channel in chosen]
        return Stream(rate, columns, scale, name, in_volts=all(c.volts for c in chosen))

    def _resolve(self, sink: Sink) -> Any:
        """The one stream that matches, or None if the daemon stops first."""
        wanted, resolver = self._wanted, self._pylsl.ContinuousResolver()
        deadline, seen = time.monotonic() + RESOLVE_SECONDS, []
        matches: list[Any] = []
        # Streams answer one by one, so at first wait for a twin; after an outage, be quick.
        earliest = 0 if self._met else time.monotonic() + TWIN_SECONDS
        while time.monotonic() < (earliest if matches else deadline):
            if sink.wait(0.1):
                return None
            seen = resolver.results()
            matches = self._matching(seen)
        if len(matches) == 1:
            self._wanted = {key: getattr(matches[0], key)() for key in wanted}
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

    def _matching(self, streams: list[Any]) -> list[Any]:
        """A type in other letter case will do, but only until a stream has been met."""

        def matches(stream: Any, any_case: bool) -> bool:
            return all(
                (found := getattr(stream, key)()) == value
                or (any_case and key == "type" and found.casefold() == value.casefold())
                for key, value in self._wanted.items()
            )

        exact = [stream for stream in streams if matches(stream, any_case=False)]
        return exact or [stream for stream in streams if matches(stream, not self._met)]

    def _pull(self, inlet: Any, info: Any, sink: Sink) -> None:
        # In the stream's own type: liblsl fills any other with garbage, and says nothing.
        rows = np.zeros((_PULL_ROWS, info.channel_count()), _DTYPES[info.channel_format()])
        gaps = GapFinder(info.nominal_srate(), self._settings.gap_ms / 1000)
        heard, held = time.monotonic(), rows[:0]
        while not sink.wait(0):
            _, stamps = inlet.pull_chunk(
                _PULL_SECONDS, _PULL_ROWS, rows, min_samples=1, as_numpy=True
            )
            if not len(stamps):
                if time.monotonic() - heard > SILENCE_SECONDS:
                    raise LinkError(f"the LSL stream {info.name()!r} sends no samples")
                continue
            heard, block = time.monotonic(), rows[: len(stamps)]
            if len(held):
                block = np.concatenate([held, block])
            found = gaps.find(stamps)
            judged = len(block) - gaps.in_doubt
            push_with_gaps(sink, block[:judged], found)
            held = block[judged:].copy()
