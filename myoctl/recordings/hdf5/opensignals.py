"""OpenSignals' HDF5: a group for each device, with an array for each channel in its `raw`."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from myoctl.recordings.hdf5.container import Container, attribute_text, extract
from myoctl.recordings.plux import plux_signal
from myoctl.recordings.reading import Reading, some
from myoctl.recordings.recording import Recording
from myoctl.recordings.signals.assembly import assemble_columns
from myoctl.recordings.signals.choice import Signal, choose_emg
from myoctl.recordings.signals.timing import counter_gaps, note_gaps
from myoctl.support.arrays import Array


class _Content(NamedTuple):
    signals: list[Signal]
    columns: list[Array]
    gaps: list[float]  # seconds


def read_opensignals(reading: Reading) -> Recording:
    content = extract(reading, _content)
    recording = assemble_columns(reading, "OpenSignals HDF5", content.columns, content.signals)
    rows = {round(seconds * recording.rate) for seconds in content.gaps}
    gaps = tuple(sorted(row for row in rows if 0 < row < len(recording)))
    note_gaps(reading, gaps, "the sample counter")
    return replace(recording, gaps=gaps)


def _content(file: Container) -> _Content:
    groups = file.members(file.root)
    devices = {name: group for name, group in groups.items() if "raw" in file.members(group)}
    if not devices:
        file.reading.refuse(
            f"HDF5 is read as OpenSignals or MATLAB lay it out, but this holds "
            f"{some(groups) or 'nothing'}; save `emg` and `fs` together with numpy.savez"
        )
    signals, datasets, gaps = list[Signal](), [], list[float]()
    for address, device in devices.items():
        raw, rate = file.members(device["raw"]), float(attribute_text(device, "sampling rate"))
        names = [name for name in raw if re.fullmatch(r"channel_\d+", name)]
        names.sort(key=lambda name: int(name.removeprefix("channel_")))
        for name, bits in zip(names, _resolutions(device, len(names)), strict=True):
            label = attribute_text(raw[name], "label") or name
            label = f"{address} {label}" if len(devices) > 1 else label
            kind, sensor = attribute_text(device, "device"), attribute_text(raw[name], "sensor")
            signals.append(plux_signal(len(signals), label, rate, kind, sensor, bits))
            datasets.append(raw[name])
        if "nSeq" in raw:
            gaps += [row / rate for row in counter_gaps(_column(file, raw["nSeq"]))]
    chosen = choose_emg(file.reading, signals)
    return _Content(chosen, [_column(file, datasets[signal.column]) for signal in chosen], gaps)


def _resolutions(device: Any, channels: int) -> list[int]:
    """Some versions list those of the counter and the digital lines first."""
    bits = [0] * channels + [int(each) for each in np.ravel(device.attrs.get("resolution", []))]
    return bits[len(bits) - channels :]


def _column(file: Container, dataset: Any) -> Array:
    values = file.array(dataset)
    if values.dtype.kind not in "iuf" or values.size != len(values):
        raise ValueError(f"{dataset.name} is not a column of numbers")
    return values.ravel()
