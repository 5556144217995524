"""Gaps in rows that arrive whole: finding them from a count, and passing them on."""

from collections.abc import Iterable

from myoctl.source import Array, Sink

Gap = tuple[int, int]  # the row that follows a break, and the samples missing before it

_PROOF = 8  # steps of one, after which a counter of an unknown kind is believed


def push_with_gaps(sink: Sink, rows: Array, gaps: Iterable[Gap]) -> None:
    start = 0
    for row, lost in gaps:
        sink.push(rows[start:row])
        sink.gap(lost)
        start = row
    sink.push(rows[start:])


class Tally:
    """Follows a count of samples or packets. Rows of one packet may share a number.

    Without a `wrap` it is believed only once it has counted in ones, and any fall is a wrap.
    """

    def __init__(self, wrap: int | None) -> None:
        self._wrap, self._ones = wrap, 0
        self._last: float | None = None

    def find(self, counts: Array) -> list[Gap]:
        gaps = []
        for row, count in enumerate(counts.tolist()):
            step = 0 if self._last is None else count - self._last
            self._last = count
            if self._wrap:
                step %= self._wrap
            if step == 1:
                self._ones += 1
            elif 1 < step < 1e12:
                if self._wrap or self._ones >= _PROOF:
                    gaps.append((row, round(step) - 1))
                else:
                    self._ones = 0
        return gaps
