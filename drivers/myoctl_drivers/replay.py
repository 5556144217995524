"""A recording, played as if it were a device."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from myoctl.recordings import ReadOptions, read_recording
from myoctl.source import Driver, InputError, Settings, Sink, Stream
from myoctl_drivers.pacing import paced

log = logging.getLogger(__name__)


class ReplaySettings(Settings, frozen=True, kw_only=True):
    path: Path
    speed: Annotated[float, Meta(ge=0.01, le=1e6)] = 1.0
    loop: bool = False
    rate: Annotated[float, Meta(gt=0, le=1e6)] | None = None


class Replay(Driver):
    settings_type = ReplaySettings

    def __init__(self, settings: ReplaySettings) -> None:
        self._settings = settings
        self._recording = read_recording(settings.path, ReadOptions(rate=settings.rate))
        try:
            self._recording.require_finite()
        except InputError as error:
            log.warning("%s; it is played as the fault that it would be live", error)

    def expected(self) -> Stream:
        recording = self._recording
        columns = self._settings.columns(recording.channels)
        return Stream(recording.rate, columns, recording.scale, f"replay of {recording.name}")

    def stream(self, sink: Sink) -> None:
        sink.start(self.expected())
        clock = paced(sink.wait, self._recording.rate, self._settings.speed)
        for start, stop in self._stretches():
            while start < stop:
                if not (count := next(clock, 0)):
                    return
                sink.push(self._recording.emg[start : min(start + count, stop)])
                start += count
            sink.gap()  # also where a loop starts again: the two ends were never one signal

    def _stretches(self) -> Iterator[tuple[int, int]]:
        yield from self._recording.stretches()
        while self._settings.loop:
            yield from self._recording.stretches()
