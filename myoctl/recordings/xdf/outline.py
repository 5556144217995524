"""The streams of an XDF file, and how much of it is sound, without reading its samples.

pyxdf believes a chunk's counts, so one damaged byte can make it fill the memory, and it reads a
sample that was cut off as if it were whole. It is given only the part that was checked here.
"""

import io
import os
import struct
from typing import Any, BinaryIO, NamedTuple
from xml.etree.ElementTree import fromstring

from myoctl.recordings.signals.choice import Signal, named_other, signal_in
from myoctl.recordings.xdf.writer import SAMPLES, STREAM_HEADER
from myoctl.support.text import either_encoding

_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8, "string": 2}


class Stream(NamedTuple):
    id: int
    name: str
    type: str
    rate: float
    format: str
    signals: list[Signal]

    def __str__(self) -> str:
        return f"{self.name} ({self.type})"


class Prefix(io.RawIOBase):
    """The first `size` bytes of a file."""

    def __init__(self, file: io.BufferedReader, size: int) -> None:
        self._file, self._size = file, size
        file.seek(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        return self._file.readinto(memoryview(buffer)[: max(0, self._size - self._file.tell())])


def outline(file: BinaryIO) -> tuple[list[Stream], int]:
    """The streams that have samples, and the offset at which the whole chunks end."""
    streams, filled = dict[int, Stream](), set()
    size, sound = os.fstat(file.fileno()).st_size, file.tell()
    while (length := _count(file)) is not None and 2 <= length <= size - file.tell():
        end = file.tell() + length
        tag, key = struct.unpack("<HI", file.read(6).ljust(6, b"\0"))
        if tag == STREAM_HEADER:
            streams[key] = _stream(key, file.read(max(0, length - 6)))
        elif tag == SAMPLES:
            count, stream = _count(file), streams.get(key)
            if count is None or stream is None:
                break
            if count * (1 + len(stream.signals) * _BYTES[stream.format]) > end - file.tell():
                break
            filled |= {key} if count else set()
        sound = file.seek(end)
    return [stream for stream in streams.values() if stream.id in filled], sound


def _count(file: BinaryIO) -> int | None:
    width = int.from_bytes(file.read(1))
    return int.from_bytes(file.read(width), "little") if width in (1, 4, 8) else None


def _stream(key: int, header: bytes) -> Stream:
    info = fromstring(either_encoding(header))
    rate = float(info.findtext("nominal_srate", "0"))
    count = int(info.findtext("channel_count", "0"))
    if not 0 < count <= 1 << 16:
        raise ValueError(f"a stream has {count} channels")
    signals = [Signal(column, rate=rate or None) for column in range(count)]
    if len(channels := info.findall("desc/channels/channel")) == count:
        kinds = [channel.findtext("type", "").upper() for channel in channels]
        for column, (channel, kind) in enumerate(zip(channels, kinds, strict=True)):
            label, unit = channel.findtext("label", ""), channel.findtext("unit", "")
            signal = signal_in(unit, column, label, rate or None)
            told = "EMG" in kinds or (
                kind != "EEG" and named_other(kind)
            )  # EEG is many apps' default
            signals[column] = signal._replace(emg=kind == "EMG") if told else signal
    name, kind, stored = (info.findtext(tag, "") for tag in ("name", "type", "channel_format"))
    return Stream(key, name, kind, rate, stored, signals)
