"""XDF from LabRecorder and other programs: one stream is the EMG, and one may hold markers."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from myoctl.recordings.labels.markers import Marker, with_markers
from myoctl.recordings.reading import Reading, some
from myoctl.recordings.recording import Recording
from myoctl.recordings.signals.assembly import assemble
from myoctl.recordings.signals.choice import choose_emg
from myoctl.recordings.signals.timing import find_gaps, note_gaps, without_jitter
from myoctl.recordings.xdf.outline import Prefix, Stream, outline
from myoctl.recordings.xdf.writer import MAGIC
from myoctl.support.arrays import Floats
from myoctl.support.text import fold


def read_xdf(reading: Reading) -> Recording:
    import pyxdf

    with reading.path.open("rb") as file, reading.library("XDF"), _complaints(reading):
        if file.read(4) != MAGIC:
            reading.refuse("not an XDF file")
        streams, sound = outline(file)
        if sound < reading.path.stat().st_size:
            reading.note(f"the file is cut short or damaged at byte {sound}; the rest is left out")
        source = _emg_stream(reading, streams)
        cues = _marker_stream(reading, [stream for stream in streams if stream is not source])
        signals = choose_emg(reading, source.signals)
        wanted = [stream.id for stream in (source, cues) if stream]
        # pyxdf would take a dropout of under a second for jitter, and smear it over the file.
        checked = io.BufferedReader(Prefix(file, sound))
        found, _ = pyxdf.load_xdf(checked, wanted, dejitter_timestamps=False)
        loaded: dict[int, Any] = {stream["info"]["stream_id"]: stream for stream in found}
        emg, stamps = loaded[source.id]["time_series"], loaded[source.id]["time_stamps"]
        if signals != source.signals:
            emg = emg[:, [signal.column for signal in signals]]
        recording = assemble(reading, f"XDF, stream {source}", emg, signals)
        recording = replace(recording, gaps=find_gaps(stamps))
        note_gaps(reading, recording.gaps, "the timestamps")
        times = without_jitter(stamps, recording.gaps)
        _check_rate(reading, recording, times)
        if cues is None:
            return recording
        rows = _rows(np.maximum.accumulate(times), recording.rate, loaded[cues.id]["time_stamps"])
        texts = [str(sample[0]) for sample in loaded[cues.id]["time_series"]]
    markers = [Marker(row, None, text) for row, text in zip(rows, texts, strict=True)]
    return with_markers(reading, recording, markers)


def _check_rate(reading: Reading, recording: Recording, times: Floats) -> None:
    steps = np.delete(np.diff(times), [row - 1 for row in recording.gaps])
    if steps.sum() > 0 and abs(steps.mean() * recording.rate - 1) > 0.01:
        measured = f"its timestamps give {1 / steps.mean():.5g} Hz"
        reading.note(f"the nominal {recording.rate:g} Hz is used, though {measured}")


def _rows(times: Floats, rate: float, moments: Floats) -> list[int]:
    """The row of each moment, counted on beyond the ends for those outside the signal."""
    inside = np.clip(moments, times[0], times[-1])
    rows = np.searchsorted(times, inside - 0.5 / rate) + np.rint((moments - inside) * rate)
    return [int(row) for row in rows]


def _emg_stream(reading: Reading, streams: list[Stream]) -> Stream:
    numeric = [stream for stream in streams if stream.format != "string"]
    if reading.options.stream:
        return _named(reading, numeric, "--stream", reading.options.stream)
    found = [stream for stream in numeric if fold(stream.type) == "emg"]
    found = found or [
        s for s in numeric if "emg" in fold(str(s)) or any(signal.emg for signal in s.signals)
    ]
    if not found:
        there = f", only {some(streams)}" if streams else ", nor any other samples"
        reading.refuse(f"no EMG stream in it{there}{'; see --stream' if numeric else ''}")
    if len(found) > 1:
        reading.refuse(f"several EMG streams: {some(found)}; pick one with --stream")
    return found[0]


def _marker_stream(reading: Reading, streams: list[Stream]) -> Stream | None:
    if wanted := reading.options.markers:
        return None if fold(wanted) == "none" else _named(reading, streams, "--markers", wanted)
    found = [stream for stream in streams if "marker" in fold(stream.type)]
    found = found or [stream for stream in streams if stream.format == "string"]
    if len(found) > 1:
        reading.note(f"several marker streams: {some(found)}; pick the labels with --markers")
    elif found:
        reading.note(f"the labels are the markers of {found[0]} (see --markers)")
    return found[0] if len(found) == 1 else None


def _named(reading: Reading, streams: list[Stream], flag: str, wanted: str) -> Stream:
    found = [stream for stream in streams if fold(wanted) in (fold(stream.name), str(stream.id))]
    found = found or [stream for stream in streams if fold(stream.type) == fold(wanted)]
    if len(found) != 1:
        there = some(f"{stream.id} {stream}" for stream in streams) or "none"
        reading.refuse(f"{flag} {wanted!r} must name one stream of these: {there}")
    return found[0]


@contextmanager
def _complaints(reading: Reading) -> Iterator[None]:
    """pyxdf logs damage and carries on. That belongs in the notes."""

    def divert(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            reading.note("part of the file is damaged and left out")
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(divert)
    try:
        yield
    finally:
        logger.removeFilter(divert)
