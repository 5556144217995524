"""Delivering stored or computed samples at the pace of a live device."""

import time
from collections.abc import Callable, Iterator

BLOCK_SECONDS = 0.005
_LONGEST_BLOCK = 0.1  # seconds of signal
_BREATH = 0.001  # the least wait between blocks, so that a high speed cannot swamp the reader


def paced(
    wait: Callable[[float], bool], rate: float, speed: float = 1.0, block: int | None = None
) -> Iterator[int]:
    """Yield how many rows have come due, until `wait` returns true.

    Deadlines are absolute: a late wake-up brings more rows, and never makes the clock drift.
    """
    block = block or max(1, round(rate * min(speed * BLOCK_SECONDS, _LONGEST_BLOCK)))
    most = max(1, round(rate * _LONGEST_BLOCK) // block)
    period, start, sent = block / (rate * speed), time.monotonic(), 0
    while not wait(max(start + (sent + 1) * period - time.monotonic(), _BREATH)):
        due = min(max(1, int((time.monotonic() - start) / period) - sent), most)
        sent += due
        yield due * block
