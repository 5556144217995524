"""OT Bioelettronica's archives: a tar of XML and raw rows. Nothing is extracted to disk."""

import re
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from myoctl.recordings.otb.grids import with_grid
from myoctl.recordings.reading import Reading, require_size, some
from myoctl.recordings.recording import Recording
from myoctl.recordings.signals.assembly import assemble, assemble_columns
from myoctl.recordings.signals.choice import Signal, choose_emg
from myoctl.support.arrays import Array
from myoctl.support.limits import MAX_DESCRIPTION_BYTES
from myoctl.support.text import fold

MAX_MEMBERS = 4096
MAX_WIDTH = 4096  # values in a row
_WORDS = {2: "<i2", 4: "<i4", 8: "<f8"}  # by `SampleSize`
_NOT_EMG = re.compile(
    r"control|quaternion|direct connection|\baux|load ?cell|ramp|buffer|accessor|\bimu\b", re.I
)


class _Archive:
    def __init__(self, reading: Reading, tar: tarfile.TarFile) -> None:
        self._reading, self._tar, self.members = reading, tar, dict[str, tarfile.TarInfo]()
        total = 0
        for count, member in enumerate(tar, 1):
            require_size(reading.path, total := total + member.size)
            if count > MAX_MEMBERS:
                reading.refuse(f"the archive has over {MAX_MEMBERS} members")
            if member.isfile() and not member.issparse():
                self.members[_base(member.name)] = member

    def read(self, name: str, most: int | None = None) -> bytes:
        if name not in self.members or not (file := self._tar.extractfile(self.members[name])):
            self._reading.refuse(f"the archive has no {name}")
        if most and self.members[name].size > most:
            self._reading.refuse(f"{name} is over the limit of {most >> 20} MiB")
        return file.read()

    def xml(self, name: str) -> Element:
        content = self.read(name, MAX_DESCRIPTION_BYTES)
        if b"<!ENTITY" in content.replace(b"\0", b""):
            self._reading.refuse(f"{name} declares XML entities, which are not read")
        return fromstring(content)

    def rows(self, name: str, width: int, word: str) -> Array:
        content, size = self.read(name), np.dtype(word).itemsize
        if len(content) % (width * size):
            self._reading.refuse(f"{name} is not whole rows of {width} values of {size} bytes")
        return np.frombuffer(content, word).reshape(-1, width)


@contextmanager
def _opened(reading: Reading) -> Iterator[_Archive]:
    with reading.library("an OTB archive"), tarfile.open(reading.path) as tar:
        yield _Archive(reading, tar)


def read_otb_plus(reading: Reading) -> Recording:
    with _opened(reading) as archive:
        names = [name for name in archive.members if name.endswith(".sig")]
        names = _wanted(reading, names)
        if len(names) > 1:
            reading.refuse(f"several recordings in it: {some(names)}; pick one with --stream")
        device = archive.xml(names[0].removesuffix(".sig") + ".xml")
        width = _width(reading, int(device.attrib["DeviceTotalChannels"]))
        bits, rate = int(device.attrib["ad_bits"]), float(device.attrib["SampleFrequency"])
        model = device.get("Name", "").partition(";")[0]
        signals = []
        for adapter in device.iterfind("Channels/Adapter"):
            for channel in adapter.iterfind("Channel"):
                column = int(adapter.attrib["ChannelStartIndex"]) + int(channel.attrib["Index"])
                if not 0 <= column < width:
                    reading.refuse(f"a channel lies in column {column + 1} of {width}")
                title = f"{adapter.get('ID', '')} {channel.get('ID', '')}".strip()
                emg = not _NOT_EMG.search(title)
                scale = _volts_per_count(model, bits) if emg else None
                signals.append(Signal(column, f"{title} {column + 1}", scale, rate, emg))
        chosen = choose_emg(reading, sorted(signals, key=lambda signal: signal.column))
        if bits > 16:
            reading.note(f"{bits}-bit samples are taken to be stored in 32 bits")
        rows = archive.rows(names[0], width, "<i4" if bits > 16 else "<i2")
        values = rows.take([signal.column for signal in chosen], axis=1)
    return with_grid(reading, assemble(reading, f"OTB+ archive, {model}", values, chosen))


def _volts_per_count(model: str, bits: int) -> float | None:
    """Range / 2^bits / gain. The archive does not state the range."""
    name = fold(model)
    if bits not in (12, 16, 24):
        return None
    if "quattrocento" in name:
        return 5 / (1 << bits) / 150
    if "sessantaquattro" in name or "muovi" in name:
        return 4.8 / (1 << bits) / (1 if bits == 24 else 256)
    return 3.3 / (1 << bits) / 202 if name.startswith(("due+", "quattro+")) else None


def read_otb4(reading: Reading) -> Recording:
    with _opened(reading) as archive:
        files: dict[str, list[Element]] = {}
        for track in archive.xml("tracks_000.xml").iter("TrackInfo"):
            files.setdefault(_base(track.findtext("SignalStreamPath", "")), []).append(track)
        signals: list[Signal] = []
        places: list[tuple[str, int]] = []  # of each signal: its file, and its column there
        shapes = {}
        for name in _wanted(reading, list(files)):
            shapes[name] = _row_layout(reading, files[name])
            width, starts = shapes[name][0], _first_columns(files[name])
            for track, first in zip(files[name], starts, strict=True):
                count = _count(reading, track)
                if not 0 <= first <= width - count:
                    reading.refuse(f"a track of {name} lies outside its {width} columns")
                signals += _track(track, len(signals), count)
                places += [(name, first + k) for k in range(count)]
        chosen = choose_emg(reading, signals)
        used = [places[signal.column] for signal in chosen]
        if len(set(used)) < len(used):
            reading.refuse("two tracks claim the same columns of a signal file")
        rows = {name: archive.rows(name, *shapes[name]) for name in dict(used)}
        columns = [rows[name][:, column] for name, column in used]
    return with_grid(reading, assemble_columns(reading, "OTB4 archive", columns, chosen))


def _row_layout(reading: Reading, tracks: list[Element]) -> tuple[int, str]:
    """The width and type of the rows in the tracks' file, which may hold more than they list."""
    track = tracks[0]
    stated = _optional(track, "TotalChannelsInFile") or _optional(track, "ChannelsInBlock")
    width = _width(reading, stated or sum(_count(reading, each) for each in tracks))
    usual = 4 if "novecento" in fold(track.findtext("Device", "")) else 2
    if (size := _optional(track, "SampleSize") or usual) not in _WORDS:
        reading.refuse(f"samples of {size} bytes are not read; export it to MATLAB from OT BioLab")
    return width, _WORDS[size]


def _first_columns(tracks: list[Element]) -> list[int]:
    """`AcquisitionChannel` counts through the whole device, which may fill several files."""
    offsets = [_optional(track, "ChannelOffsetInSubPacket") for track in tracks]
    if None in offsets or len(set(offsets)) < len(offsets):
        return [int(_number(track, "AcquisitionChannel")) for track in tracks]
    return [offset or 0 for offset in offsets]


def _count(reading: Reading, track: Element) -> int:
    return _width(reading, int(_number(track, "NumberOfChannels")))


def _optional(track: Element, tag: str) -> int | None:
    return int(_number(track, tag)) if track.findtext(tag) else None


def _track(track: Element, first: int, count: int) -> list[Signal]:
    parts = (track.findtext(tag) for tag in ("Title", "SubTitle", "Description/Name"))
    title = " ".join(dict.fromkeys(filter(None, parts))) or track.findtext("Device", "")
    gain, levels = _number(track, "Gain"), 2 ** _number(track, "ADC_Nbits")
    scale = _number(track, "ADC_Range") / levels / gain if gain else None
    emg = not _NOT_EMG.search(title) and fold(track.findtext("IsControl", "")) != "true"
    rate = _number(track, "SamplingFrequency")
    return [Signal(first + k, f"{title} {k + 1}", scale, rate, emg) for k in range(count)]


def _number(track: Element, tag: str) -> float:
    if not (text := track.findtext(tag)):
        raise ValueError(f"a track has no {tag}")
    return float(text)


def _width(reading: Reading, count: int) -> int:
    return count if 0 < count <= MAX_WIDTH else reading.refuse(f"it states {count} channels")


def _wanted(reading: Reading, names: list[str]) -> list[str]:
    if not names:
        reading.refuse("the archive holds no signals")
    if not (wanted := reading.options.stream):
        return names
    found = [name for name in names if wanted.lower() in (name, name.removesuffix(".sig"))]
    return found or reading.refuse(f"--stream names {wanted!r}, but it has {some(names)}")


def _base(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name.lower()
