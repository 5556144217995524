"""A recording, played as if it were a device."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, convert, defstruct, structs

from myoctl.recordings import ReadOptions, Recording, read_recording
from myoctl.source import Driver, InputError, Settings, Sink, Stream
from myoctl_drivers.pacing import paced

log = logging.getLogger(__name__)


class _Playing(Settings, frozen=True, kw_only=True):
    path: Path
    speed: Annotated[float, Meta(ge=0.01, le=1e6)] = 1.0
    loop: bool = False


# Every read option is a key too. TOML writes a column's number without quotes.
_OPTIONS = {
    field.name: field.type if field.name == "rate" else str | int | float | None
    for field in structs.fields(ReadOptions)
}
ReplaySettings: Any = defstruct(
    "ReplaySettings",
    [(name, kind, None) for name, kind in _OPTIONS.items()],
    bases=(_Playing,),
    module=__name__,
    frozen=True,
    kw_only=True,
)


def _read(settings: _Playing) -> Recording:
    given = {name: value for name in _OPTIONS if (value := getattr(settings, name)) is not None}
    options = {name: value if name == "rate" else str(value) for name, value in given.items()}
    try:
        recording = read_recording(settings.path, convert(options, ReadOptions))
    except InputError as error:
        raise InputError(_with_keys(str(error))) from error
    for note in recording.notes:
        log.info("%s: %s", recording.name, _with_keys(note))
    return recording


def _with_keys(message: str) -> str:
    """The readers' advice names flags, which here are keys."""
    for name in _OPTIONS:
        message = message.replace(f" --{name.replace('_', '-')}", f" source.{name}")
    return message


class Replay(Driver):
    settings_type = ReplaySettings

    def __init__(self, settings: _Playing) -> None:
        self._settings = settings
        self._recording = _read(settings)
        try:
            self._recording.require_finite()
        except InputError as error:
            log.warning("%s; it is played as the fault that it would be live", error)

    def expected(self) -> Stream:
        recording = self._recording
        columns = self._settings.columns(recording.channels)
        name = f"replay of {recording.name}"
        speed, known = self._settings.speed, recording.scale_known
        return Stream(recording.rate, columns, recording.scale, name, speed=speed, in_volts=known)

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
