"""Following the sample counter, the only sign of lost rows and of rows cut in the wrong place."""

import time
from typing import NoReturn

import numpy as np

from myoctl.source import Array, InputError, LinkError, Sink, Stream
from myoctl_drivers.quattrocento.protocol import COUNTER, FREE_BUFFER, ROW_WIDTHS, TRIGGER
from myoctl_drivers.rows import Rows

PROOF = 4  # rows that must count up before a new counter value is believed
_WRAP = 1 << 16
_REPORT_SECONDS = 0.5


def relay_counted(source: Rows, sink: Sink, stream: Stream) -> NoReturn:
    """Push rows for as long as the link lasts. None is pushed until its place is certain."""
    rows = _first_rows(source)
    sink.start(stream)
    ramp = np.arange(2 * _WRAP).astype(rows.dtype)  # wraps as the counter does, signed or not
    expected, report_at = int(rows[0, COUNTER]) % _WRAP, 0.0
    while True:
        if time.monotonic() > report_at:
            report_at = time.monotonic() + _REPORT_SECONDS
            free, trigger = int(rows[-1, FREE_BUFFER]) % _WRAP, int(rows[-1, TRIGGER] != 0)
            sink.report(free_buffer_bytes=free, trigger=trigger)
        counter, wanted = rows[:, COUNTER], ramp[expected : expected + len(rows)]
        if counter.tobytes() == wanted.tobytes():
            sink.push(rows)
            expected, rows = (expected + len(rows)) % _WRAP, source.read()
            continue
        good = int(np.argmax(counter != wanted))
        sink.push(rows[:good])
        expected, rows = expected + good, rows[good:]
        while len(rows) < PROOF:
            rows = source.read(keep=len(rows))
        if not _counts_up(rows[:PROOF, COUNTER]):
            raise LinkError("the sample counter stopped counting: the rows are misaligned")
        sink.gap((int(rows[0, COUNTER]) - expected) % _WRAP)
        expected = int(rows[0, COUNTER]) % _WRAP


def _first_rows(source: Rows) -> Array:
    rows = source.read()
    while len(rows) < PROOF:
        rows = source.read(keep=len(rows))
    if _counts_up(rows[:PROOF, COUNTER]):
        return rows
    while rows.size < PROOF * max(ROW_WIDTHS):
        rows = source.read(keep=len(rows))
    if not rows.any():
        raise LinkError("the stream is all zeros, its counter too: is the amplifier acquiring?")
    for width in ROW_WIDTHS:
        if _counts_up(rows.ravel()[width + COUNTER :: width][:PROOF]):
            raise InputError(
                f"source.row_width is {rows.shape[1]}, but the sample counter shows "
                f"rows of {width} values; set row_width = {width}"
            )
    raise LinkError(
        f"no sample counter in rows of {rows.shape[1]} values: "
        "check source.row_width, and that the device is a Quattrocento"
    )


def _counts_up(counter: Array) -> bool:
    return bool(np.all(np.diff(counter.astype(int)) % _WRAP == 1))
