"""EDF and BDF, with their annotations as labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from myoctl.recordings.labels import with_markers
from myoctl.recordings.reading import Reading
from myoctl.recordings.recording import Recording
from myoctl.recordings.signals import Signal, assemble, choose_emg, shared_rate, volts_per
from myoctl.support.arrays import Array


def read_edf(reading: Reading) -> Recording:
    import edfio

    with reading.path.open("rb") as file:
        kind = "BDF" if file.read(1) == b"\xff" else "EDF"
    with reading.library(kind):
        read = edfio.read_bdf if kind == "BDF" else edfio.read_edf
        edf: Any = read(reading.path, header_encoding="latin-1")
        if not edf.num_data_records:
            reading.refuse("the file holds no samples")
        if edf.reserved.endswith("+D") and not edf.is_continuous:
            reading.refuse(f"discontinuous {kind}+ is not read; export each part as its own file")
        stored = edf.signals
        described = [
            Signal(k, s.label, volts_per(s.physical_dimension), s.sampling_frequency)
            for k, s in enumerate(stored)
        ]
        chosen = choose_emg(reading, described)
        rate = shared_rate(reading, chosen)
        emg, signals = _samples([stored[signal.column] for signal in chosen], chosen)
        markers = [
            (round(onset * rate), round((onset + length) * rate) if length else None, text)
            for onset, length, text in edf.annotations
        ]
    return with_markers(reading, assemble(reading, kind, emg, signals), markers)


def _samples(stored: Sequence[Any], signals: list[Signal]) -> tuple[Array, list[Signal]]:
    """The stored counts if one factor turns them all into volts, and physical values otherwise."""
    gains = [(s.physical_max - s.physical_min) / (s.digital_max - s.digital_min) for s in stored]
    # A range of -x to x over -32768 to 32767 is half a count off centre, which no filter passes.
    centred = all(
        gain > 0 and abs(s.physical_max / gain - s.digital_max) <= 1
        for s, gain in zip(stored, gains, strict=True)
    )
    unit = signals[0].scale
    counts = centred and unit and len({*gains}) == len({signal.scale for signal in signals}) == 1
    first = stored[0].digital
    emg = np.empty((len(first), len(stored)), first.dtype if counts else np.float32)
    for column, signal in enumerate(stored):
        emg[:, column] = signal.digital if counts else signal.data
    if counts and unit:
        signals = [signal._replace(scale=unit * gains[0]) for signal in signals]
    return emg, signals
