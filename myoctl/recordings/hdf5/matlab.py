"""The variables of a MATLAB 7.3 file, in the shapes that SciPy gives those of older files."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from myoctl.recordings.hdf5.container import Container, attribute_text, extract
from myoctl.recordings.reading import Reading

_MAX_DEPTH = 8


def load_matlab_73(reading: Reading, wanted: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
    """The wanted variables, and the names of all."""
    return extract(reading, partial(_variables, wanted))


def _variables(wanted: Sequence[str], file: Container) -> tuple[dict[str, Any], list[str]]:
    stored = file.members(file.root)
    found = {name: _value(file, stored[name], 0) for name in wanted if name in stored}
    return found, [name for name in stored if not name.startswith("#")]


def _value(file: Container, item: Any, depth: int) -> Any:
    if depth > _MAX_DEPTH:
        raise ValueError("a variable is nested too deeply")
    if not hasattr(item, "dtype"):  # a struct
        return {name: _value(file, each, depth + 1) for name, each in file.members(item).items()}
    if item.attrs.get("MATLAB_empty") or item.attrs.get("MATLAB_object_decode"):
        return np.zeros(0)  # what is stored is a shape or a handle, not the values
    array = file.array(item).T  # MATLAB stores columns first
    if attribute_text(item, "MATLAB_class") == "char":
        lines = np.atleast_2d(array).astype("<u2")
        return np.array([line.tobytes().decode("utf-16-le", "replace") for line in lines])
    if array.dtype != object:
        return array
    cells = np.empty(array.shape, object)
    for index, reference in np.ndenumerate(array):
        cells[index] = _value(file, file.root[reference], depth + 1)
    return cells
