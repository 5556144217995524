"""Checking the structure of a MATLAB file before SciPy reads it.

SciPy's compiled reader trusts each element's type and size: one damaged byte can end the process
with a segmentation fault. Nor does it limit what a variable unpacks to.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from myoctl.recordings.reading import MAX_UNPACKED_BYTES, Reading, require_size

_MATRIX, _COMPRESSED = 14, 15
_VALUES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # the types of numbers and characters
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
_MAX_DEPTH = 32


def check_matlab(reading: Reading) -> None:
    """Raise `ValueError`, or a parser's own error, unless every variable is well formed."""
    content = memoryview(reading.path.read_bytes())
    order = {b"IM": "<", b"MI": ">"}.get(bytes(content[126:128]))
    if order is None or 0 in content[:4]:
        raise ValueError("no header of version 5 to 7")
    unpacked = 0
    for kind, body in _elements(content[128:], order, padded=False):
        if kind == _COMPRESSED:
            (size,) = struct.unpack(f"{order}4xI", zlib.decompressobj().decompress(body, 8))
            require_size(reading.path, unpacked := unpacked + size)
            plain = zlib.decompressobj().decompress(body, min(size + 8, MAX_UNPACKED_BYTES))
            kind, body = next(_elements(memoryview(plain), order))
        if kind != _MATRIX or not body:
            raise ValueError("a variable is not an array")
        _check_matrix(body, order, 0)


def _elements(
    data: memoryview, order: str, padded: bool = True
) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start, after = at + 8, at + 8 + size + (-size % 8 if padded else 0)
        if kind >> 16:  # up to four bytes are packed into the tag
            kind, size, start, after = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            if kind not in _VALUES or not padded:
                raise ValueError("an element is of no known type")
        if start + size > min(after, len(data)):
            raise ValueError("an element is cut short")
        yield kind, data[start : start + size]
        at = after


def _check_matrix(body: memoryview, order: str, depth: int) -> None:
    parts = list(_elements(body, order))
    if len(parts) < 3 or len(parts[0][1]) != 8 or depth > _MAX_DEPTH:
        raise ValueError("an array has no header, or is nested too deeply")
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    kind, halves = flags & 0xFF, 2 if flags & _COMPLEX else 1
    shape = (
        () if kind == _OPAQUE else struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
    )
    count = math.prod(shape)
    if kind != _OPAQUE and (len(shape) < 2 or min(shape) < 0):
        raise ValueError("an array has no shape")
    if kind != _SPARSE and count > len(body):
        raise ValueError("an array is larger than its data")
    if kind in (_STRUCT, _OBJECT):
        values = 5 if kind == _STRUCT else 6
        (name_length,) = struct.unpack(f"{order}i", parts[values - 2][1])
        arrays = count * (len(parts[values - 1][1]) // name_length)
    else:
        layouts = {_CELL: (3, count), _CHAR: (4, 0), _SPARSE: (5 + halves, 0)}
        layouts |= {_FUNCTION: (3, 1), _OPAQUE: (4, 1)}
        values, arrays = layouts.get(kind, (3 + halves, 0))
    kinds = [part[0] for part in parts]
    if not 0 < kind <= _OPAQUE or len(parts) != values + arrays or set(kinds[:values]) - _VALUES:
        raise ValueError("an array's parts do not match its type")
    for inner, content in parts[values:]:
        if inner != _MATRIX:
            raise ValueError("a cell or field is not an array")
        if content:
            _check_matrix(content, order, depth + 1)
