"""Labels from markers: annotations, events and trigger codes."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from myoctl.recordings.labels.codes import MAX_LABELS
from myoctl.recordings.reading import Reading
from myoctl.recordings.recording import UNLABELLED, Recording
from myoctl.support.arrays import Array
from myoctl.support.text import fold

_EDGE = re.compile(r"(?:(.+)[ _:/-])?(start|begin|onset|stop|end|offset)", re.I)
_LEAD = 2.0  # seconds by which a cue may come before the signal on one and the same clock
_PULSE = 0.25  # seconds: a trigger that is held longer marks its own length


class Marker(NamedTuple):
    row: int  # may lie outside the signal
    end: int | None  # without one, it holds until the next marker
    text: str


def markers_declined(reading: Reading) -> bool:
    return fold(reading.options.markers or "") == "none"


def with_markers(reading: Reading, recording: Recording, markers: Iterable[Marker]) -> Recording:
    ordered = sorted(markers, key=lambda marker: marker.row)
    if not ordered or markers_declined(reading) or not _same_clock(reading, recording, ordered):
        return recording
    label, codes = np.full(len(recording), UNLABELLED, np.int32), dict[str, int]()
    following = [marker.row for marker in ordered[1:]] + [len(recording)]
    for (row, end, text), until in zip(ordered, following, strict=True):
        if end is None:
            reading.note("each marker labels the samples up to the next one (see --class-names)")
            if edge := _EDGE.fullmatch(text.strip()[:200]):
                reading.note("markers ending in 'start' or 'end' open or close a class")
                opens = edge[2].lower() in ("start", "begin", "onset")
                text = edge[1] if opens and edge[1] else ""
        rows = slice(max(row, 0), max(until if end is None else end, 0))
        if text and label[rows].size:
            label[rows] = codes.setdefault(text, len(codes))
    if len(codes) > MAX_LABELS:
        reading.note(f"the markers have {len(codes)} different texts, so are not taken as classes")
        return recording
    return replace(recording, label=label, classes=tuple(codes), cued=True)


def trigger_markers(codes: Array, rate: float, rows_per_code: float = 1.0) -> list[Marker]:
    """A marker wherever a channel of codes, sampled at `rate`, turns to one that is not 0."""
    starts = np.flatnonzero(np.diff(codes, prepend=0))
    ends = np.append(starts[1:], len(codes))[: len(starts)]
    starts, ends = starts[codes[starts] != 0], ends[codes[starts] != 0]
    held = len(starts) and np.median(ends - starts) > _PULSE * rate
    return [
        Marker(round(start * rows_per_code), round(end * rows_per_code) if held else None, f"{n:g}")
        for start, end, n in zip(starts.tolist(), ends.tolist(), codes[starts], strict=True)
    ]


def _same_clock(reading: Reading, recording: Recording, markers: list[Marker]) -> bool:
    """Report the markers that lie outside the signal. If all do, none can be trusted."""
    early = [m for m in markers if m.row < 0 and (m.end is None or m.end <= 0)]
    late = [m for m in markers if m.row >= len(recording)]
    just_before = not late and markers[0].row >= -_LEAD * recording.rate
    if len(early) + len(late) == len(markers) and not just_before:
        rows = -early[-1].row if early else late[0].row - len(recording)
        side = "before" if early else "after"
        reading.note(
            f"all {len(markers)} markers lie outside the signal, {rows / recording.rate:.1f} s "
            f"{side} it: their clocks differ, so the markers are not used"
        )
        return False
    if early or late:
        reading.note(
            f"of {len(markers)} markers, {len(early)} lie before the signal and {len(late)} after "
            "it; if that is not expected, their clocks differ"
        )
    return True
