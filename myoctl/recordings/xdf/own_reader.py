"""Reading the daemon's own XDF, up to wherever it was cut off.

pyxdf opens these files too. This reader knows their fixed layout, so it takes whole chunks at
once, and places cues and gaps by their row rather than by a timestamp.
"""

import os
import struct
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated, BinaryIO
from xml.etree.ElementTree import ParseError, fromstring

import msgspec
import numpy as np
from msgspec import Meta, Struct

from myoctl.model.classes import REST
from myoctl.recordings.recording import UNLABELLED, Recording
from myoctl.recordings.xdf import writer as xdf
from myoctl.support.arrays import Array, Ints
from myoctl.support.errors import InputError
from myoctl.support.limits import MAX_CHANNELS

_PREAMBLE = struct.Struct("<IBIBd")  # of a chunk of samples: stream, count and first timestamp
Count = Annotated[int, Meta(ge=0, le=1 << 62)]


class _About(Struct):
    version: int
    rate: Annotated[float, Meta(gt=0)]
    channels: Annotated[int, Meta(ge=1, le=MAX_CHANNELS)]
    first_sample: Count
    grid: list[list[Annotated[int, Meta(ge=-1, lt=MAX_CHANNELS)]]] | None


class _Event(Struct):
    row: int
    event: str
    label: str | None = None
    rep: Annotated[int, Meta(ge=0, le=32_767)] = 0
    effort: float | None = None
    missing_s: float = 0.0


def read_own_xdf(path: Path) -> Recording | None:
    """None for an XDF file that another program wrote."""
    with path.open("rb") as file:
        try:
            chunks = _chunks(file) if file.read(4) == xdf.MAGIC else iter(())
            if not (about := _about(*next(chunks, (0, b"")))):
                return None
            if about.version != xdf.VERSION:
                raise InputError(f"{path} has format version {about.version}; upgrade myoctl")
            return _read(path, about, chunks)
        except (ValueError, struct.error, msgspec.DecodeError) as error:
            raise InputError(f"{path} is damaged ({error})") from error


def _chunks(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    size = os.fstat(file.fileno()).st_size
    while len(head := file.read(7)) == 7:
        width, length, tag = struct.unpack("<BIH", head)
        if width != 4 or not 2 <= length <= size - file.tell() + 2:
            return
        yield tag, file.read(length - 2)


def _about(tag: int, content: bytes) -> _About | None:
    try:
        text = fromstring(content).findtext("myoctl") if tag == xdf.FILE_HEADER else None
    except (ParseError, LookupError):
        return None
    return msgspec.json.decode(text, type=_About) if text else None


def _read(path: Path, about: _About, chunks: Iterator[tuple[int, bytes]]) -> Recording:
    layout = xdf.stamped_rows(about.channels)
    emg = np.empty((path.stat().st_size // layout.itemsize, about.channels), np.float32)
    count, events, finished = 0, [], False
    for tag, content in chunks:
        finished |= tag == xdf.STREAM_FOOTER
        stream = _PREAMBLE.unpack_from(content)[0] if tag == xdf.SAMPLES else None
        if stream == xdf.EMG:
            rows = np.frombuffer(content, layout, offset=_PREAMBLE.size - 1)["values"]
            emg[count : count + len(rows)] = rows
            count += len(rows)
        elif stream == xdf.EVENTS:
            events.append(msgspec.json.decode(content[_PREAMBLE.size + 5 :], type=_Event))
    if not count:
        raise InputError(f"{path} holds no samples")
    cues = [event for event in events if event.event == "cue"]
    classes = tuple(dict.fromkeys(cue.label for cue in cues if cue.label))
    label, rep, effort = _labels(cues, classes, count) if classes else (None, None, None)
    notes = [] if finished else ["the recording was cut short; all that was written is read"]
    if label is not None and any(c.label and 0 <= c.row < count and label[c.row] < 0 for c in cues):
        notes.append("of a repetition that was cued twice, only the later try is labelled")
    if missing := sum(event.missing_s for event in events if event.event == "stall"):
        notes.append(f"the source stalled, and {missing:.2f} s have no samples")
    return Recording(
        name=str(path),
        emg=emg[:count],
        rate=about.rate,
        classes=classes,
        label=label,
        rep=rep,
        effort=effort,
        grid=np.array(about.grid) if about.grid else None,
        gaps=tuple(sorted({e.row for e in events if e.event == "gap" and 0 < e.row < count})),
        first_sample=about.first_sample,
        live=True,
        cued=bool(classes),
        notes=tuple(notes),
    )


def _labels(
    cues: list[_Event], classes: tuple[str, ...], count: int
) -> tuple[Ints, Ints, Array | None]:
    """A cue holds until the next. A repetition that was cued again replaces its earlier try."""
    label, rep = np.full(count, UNLABELLED, np.int16), np.zeros(count, np.int16)
    effort = np.full(count, np.nan, np.float32)
    tries: dict[tuple[str, int], list[slice]] = {}
    last: tuple[str | None, int] = (None, 0)
    for cue, following in pairwise([*cues, _Event(count, "cue")]):
        rows = slice(max(cue.row, 0), max(following.row, 0))
        if cue.label:
            if cue.label != REST and cue.rep and (cue.label, cue.rep) != last:
                for earlier in tries.pop((cue.label, cue.rep), []):
                    label[earlier] = UNLABELLED
            tries.setdefault((cue.label, cue.rep), []).append(rows)
            label[rows], rep[rows] = classes.index(cue.label), cue.rep
            effort[rows] = np.nan if cue.effort is None else cue.effort
        last = (cue.label, cue.rep)
    return label, rep, None if np.isnan(effort).all() else effort
