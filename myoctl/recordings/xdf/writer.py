"""Writing XDF as the signal comes. Each chunk stands alone, so a file that is cut short opens.

There are three streams: the samples, and events and decisions as one JSON object per marker. A
marker's `row` counts samples of the file, which is exact where a timestamp is not.
"""

import struct
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element, SubElement, tostring

import msgspec
import numpy as np

from myoctl.support.arrays import Ints, Samples

VERSION = 1
MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, _, STREAM_FOOTER = range(1, 7)  # chunk tags
EMG, EVENTS, DECISIONS = 1, 2, 3  # stream ids


def stamped_rows(channels: int) -> np.dtype[np.void]:
    """A row as XDF lays it out: a byte that says that no timestamp follows, and the values."""
    return np.dtype([("stamp", "u1"), ("values", "<f4", (channels,))])


class XdfWriter:
    def __init__(
        self,
        file: BinaryIO,
        *,
        rate: float,
        channels: int,
        first_sample: int,
        started: float,
        device: str,
        grid: Ints | None = None,
    ) -> None:
        self._file, self._rate, self._started = file, rate, started
        self._lost = 0
        self._counts = dict.fromkeys((EMG, EVENTS, DECISIONS), 0)
        about = {"version": VERSION, "rate": rate, "channels": channels, "device": device}
        about |= {"first_sample": first_sample, "grid": None if grid is None else grid.tolist()}
        file.write(MAGIC)
        self._chunk(FILE_HEADER, _xml(version="1.0", myoctl=msgspec.json.encode(about).decode()))
        described = [{"label": number + 1, "type": "EMG"} for number in range(channels)]
        self._header(EMG, "EMG", channels, rate, "float32", {"channels": {"channel": described}})
        self._header(EVENTS, "events", 1, 0, "string", {})
        self._header(DECISIONS, "decisions", 1, 0, "string", {})

    def samples(self, rows: Samples) -> None:
        if not len(rows):
            return
        laid_out = np.zeros(len(rows), stamped_rows(rows.shape[1]))
        laid_out["values"] = rows
        # Only a chunk's first row has a timestamp; readers count on from it at the nominal rate.
        self._samples(EMG, self._counts[EMG], len(rows), laid_out.tobytes()[1:])

    def gap(self, row: int, lost: int) -> None:
        self._lost += lost
        self._marker(EVENTS, row, {"event": "gap", "lost": lost})

    def cue(self, row: int, label: str | None, rep: int, effort: float | None) -> None:
        self._marker(EVENTS, row, {"event": "cue", "label": label, "rep": rep, "effort": effort})

    def decision(self, row: int, message: dict[str, Any]) -> None:
        self._marker(DECISIONS, row, message)

    def finish(self) -> None:
        last = self._time(self._counts[EMG])
        for stream, count in self._counts.items():
            footer = _xml(first_timestamp=self._started, last_timestamp=last, sample_count=count)
            self._chunk(STREAM_FOOTER, struct.pack("<I", stream) + footer)

    def _header(
        self, stream: int, name: str, channels: int, rate: float, kind: str, desc: dict[str, Any]
    ) -> None:
        header = _xml(
            name=f"myoctl {name}",
            type="EMG" if stream == EMG else "Markers",
            channel_count=channels,
            nominal_srate=rate,
            channel_format=kind,
            desc=desc,
        )
        self._chunk(STREAM_HEADER, struct.pack("<I", stream) + header)
        self._chunk(CLOCK_OFFSET, struct.pack("<Idd", stream, self._started, 0))  # one clock

    def _marker(self, stream: int, row: int, content: dict[str, Any]) -> None:
        text = msgspec.json.encode({"row": row} | content)
        self._samples(stream, row, 1, struct.pack("<BI", 4, len(text)) + text)

    def _samples(self, stream: int, row: int, count: int, values: bytes) -> None:
        self._chunk(SAMPLES, struct.pack("<IBIBd", stream, 4, count, 8, self._time(row)) + values)
        self._counts[stream] += count

    def _time(self, row: int) -> float:
        return self._started + (row + self._lost) / self._rate

    def _chunk(self, tag: int, content: bytes) -> None:
        self._file.write(struct.pack("<BIH", 4, len(content) + 2, tag) + content)


def _xml(**fields: Any) -> bytes:
    root = Element("info")
    _fill(root, fields)
    return b'<?xml version="1.0"?>' + tostring(root)


def _fill(parent: Element, fields: dict[str, Any]) -> None:
    for name, values in fields.items():
        for value in values if isinstance(values, list) else [values]:
            child = SubElement(parent, name)
            if isinstance(value, dict):
                _fill(child, value)
            else:
                child.text = str(value)
