"""Labels as numbers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myoctl.recordings.reading import Reading
from myoctl.recordings.recording import UNLABELLED, Recording
from myoctl.support.arrays import Array, Ints

MAX_LABELS = 4096  # different values in a column of classes or repetitions


def whole_number(text: str) -> int | None:
    """`3`, `03`, `3.0`, `3,0` and `3.000e+00` are all 3."""
    try:
        value = float(text.replace(",", ".").replace("_", " "))
    except ValueError:
        return None
    return int(value) if value.is_integer() and abs(value) < 2**31 else None


def recode(label: Ints, codes: Sequence[int]) -> Ints:
    """Each label replaced by its code. Unlabelled rows stay so."""
    small = all(abs(code) < 2**15 for code in codes)
    table: Ints = np.array([*codes, UNLABELLED], "i2" if small else "i4")
    return table[label]


def with_numbered_labels(reading: Reading, recording: Recording, values: Array) -> Recording:
    numbers = np.unique(values)
    if len(numbers) > MAX_LABELS:
        reading.refuse(f"the labels take {len(numbers)} different values, so are not classes")
    label = np.searchsorted(numbers, values).astype(np.int16)
    return replace(recording, label=label, classes=tuple(map(str, numbers.tolist())))
