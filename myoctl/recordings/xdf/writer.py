"""Writing XDF as the signal comes. Each chunk stands alone, so a file that is cut short opens.

There are three streams: the samples, and events and decisions as one JSON object per marker. A
marker's `row` counts samples of the file, which is exact where a timestamp is not.
"""

import struct
from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element, SubElement, tostring

import msgspec
import numpy as np

from myoctl.support.arrays import Ints, Samples

VERSION = 1
MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)  # tags
EMG, EVENTS, DECISIONS = 1, 2, 3  # stream ids

# Readers look for this to go on after damage.
_BOUNDARY_MARK, _BOUNDARY_SECONDS = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4"), 10.0
_CHUNK_ROWS = 256  # readers add up a period for each, and more would let the rounding show


def stamped_rows(channels: int) -> np.dtype[np.void]:
    """A row as XDF lays it out: a byte that says that no timestamp follows, and the values."""
    return np.dtype([("stamp", "u1"), ("values", "<f4", (channels,))])


@dataclass
class _Footer:
    first_timestamp: float = 0.0
    last_timestamp: float = 0.0
    sample_count: int = 0


class XdfWriter:
    """`started` is the time of the first row, in seconds since 1970."""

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
        in_volts: bool = True,
    ) -> None:
        self._file, self.rate, self._created = file, rate, started
        self._breaks, self._origins = [0], [started]  # from each row on, the time of row 0
        self._footers = {stream: _Footer() for stream in (EMG, EVENTS, DECISIONS)}
        self._next_boundary = 0.0  # in rows
        about = {"version": VERSION, "rate": rate, "channels": channels, "device": device}
        about |= {"first_sample": first_sample, "grid": None if grid is None else grid.tolist()}
        date = datetime.fromtimestamp(started).astimezone().strftime("%Y-%m-%dT%H:%M:%S%z")
        file.write(MAGIC)
        header = _xml(version="1.0", datetime=date, myoctl=msgspec.json.encode(about).decode())
        self._chunk(FILE_HEADER, header)
        channel = {"type": "EMG", "unit": "volts"} if in_volts else {"type": "EMG"}
        desc = {
            "channels": {"channel": [{"label": n + 1} | channel for n in range(channels)]},
            # Or readers would fit a straight line through the timestamps, across every gap.
            "synchronization": {"can_drop_samples": "true"},
        }
        self._header(EMG, "EMG", channels, rate, "float32", desc)
        self._header(EVENTS, "events", 1, 0, "string", {})
        self._header(DECISIONS, "decisions", 1, 0, "string", {})

    def begin_at(self, started: float) -> None:
        """Correct the time of the first row, before it is written."""
        self._origins[0] = started

    def time(self, row: int) -> float:
        return self._origins[max(bisect_right(self._breaks, row) - 1, 0)] + row / self.rate

    def samples(self, rows: Samples) -> None:
        laid_out = np.zeros(len(rows), stamped_rows(rows.shape[1]))
        laid_out["values"] = rows
        for start in range(0, len(rows), _CHUNK_ROWS):
            chunk, row = laid_out[start : start + _CHUNK_ROWS], self._footers[EMG].sample_count
            if row >= self._next_boundary:
                self._next_boundary = row + _BOUNDARY_SECONDS * self.rate
                self._chunk(BOUNDARY, _BOUNDARY_MARK)
            # Only a chunk's first row has a timestamp; readers count on at the nominal rate.
            self._samples(EMG, self.time(row), len(chunk), chunk.tobytes()[1:])

    def gap(self, row: int, lost: int, missing: float | None = None) -> None:
        """A break before the next row. By default the seconds `missing` are those of the `lost`."""
        missing = lost / self.rate if missing is None else missing
        self._resume(row, missing, {"event": "gap", "lost": lost})

    def stall(self, row: int, silence: float, missing: float) -> None:
        """The next row came after a silence, and no samples are known to be lost."""
        self._resume(row, missing, {"event": "stall", "silence_s": round(silence, 6)})

    def cue(self, row: int, label: str | None, rep: int, effort: float | None) -> None:
        content = {"event": "cue", "label": label, "rep": rep, "effort": effort}
        self._marker(EVENTS, row, self.time(row), content)

    def decision(self, row: int, message: dict[str, Any]) -> None:
        """It belongs to the end of the rows before, even if a break follows them."""
        self._marker(DECISIONS, row, self.time(row - 1) + 1 / self.rate, message)

    def finish(self) -> None:
        offsets = {"offset": {"time": self._created, "value": 0}}
        for stream, footer in self._footers.items():
            text = _xml(**vars(footer), clock_offsets=offsets)
            self._chunk(STREAM_FOOTER, struct.pack("<I", stream) + text)

    def _resume(self, row: int, missing: float, content: dict[str, Any]) -> None:
        self._breaks.append(row)
        self._origins.append(self._origins[-1] + missing)
        self._marker(EVENTS, row, self.time(row), content | {"missing_s": round(float(missing), 6)})

    def _header(
        self, stream: int, name: str, channels: int, rate: float, kind: str, desc: dict[str, Any]
    ) -> None:
        header = _xml(
            name=f"myoctl {name}",
            type="EMG" if stream == EMG else "Markers",
            channel_count=channels,
            nominal_srate=rate,
            channel_format=kind,
            created_at=self._created,
            desc=desc,
        )
        self._chunk(STREAM_HEADER, struct.pack("<I", stream) + header)
        self._chunk(CLOCK_OFFSET, struct.pack("<Idd", stream, self._created, 0))  # one clock

    def _marker(self, stream: int, row: int, time: float, content: dict[str, Any]) -> None:
        text = msgspec.json.encode({"row": row} | content)
        self._samples(stream, time, 1, struct.pack("<BI", 4, len(text)) + text)

    def _samples(self, stream: int, time: float, count: int, values: bytes) -> None:
        self._chunk(SAMPLES, struct.pack("<IBIBd", stream, 4, count, 8, time) + values)
        footer = self._footers[stream]
        if not footer.sample_count:
            footer.first_timestamp = time
        footer.last_timestamp = time + (count - 1) / self.rate
        footer.sample_count += count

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
