"""The ring buffer between the driver's thread and everyone who reads samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import bind
from myoctl.decoding.conditioning.filter import LARGEST
from myoctl.support.arrays import Array, Floats, Ints, Samples

_NO_BREAK = -1
_STORED_AS_THEY_COME = (np.dtype(np.float32), np.dtype(np.int16))


class Ring:
    """Preallocated rows, indexed by absolute sample number. One writer, who never waits.

    There is no lock. The writer claims rows before it overwrites them, and a reader checks the
    claim after it has used them, so a torn read is always noticed.
    """

    def __init__(self, capacity: int, channels: int, rate: float, first: int = 0) -> None:
        self.capacity, self.channels, self.rate, self.first = capacity, channels, rate, first
        self.written = self.claimed = first  # samples so far; those and the ones being written
        self.last_break = -1  # where the last block began that came after a break, or held one
        self.rows = np.full((capacity, channels), 0, np.float32)  # touched now, not page by page
        self.arrivals = np.full(capacity, 0.0)
        self.lost = np.full(capacity, _NO_BREAK)  # samples missing before each row
        self.select(range(channels), 1.0)

    def select(self, columns: Sequence[int], scale: Sequence[float] | float) -> None:
        """Which columns of the rows to come are the channels, and what they are multiplied by."""
        table = np.array(columns, np.int64)
        self._width = int(max(table.max() + 1, -table.min()))
        adjacent = bool(table[0] >= 0 and np.all(np.diff(table) == 1))
        scales = np.array(np.broadcast_to(scale, self.channels), np.float32)
        buffers = (self.rows, self.arrivals, self.lost, table, adjacent, scales)
        self._stores = {
            kind: bind(_store, *buffers, then=(np.zeros((1, 1), kind), 0, 0.0, 0))
            for kind in _STORED_AS_THEY_COME
        }

    def write(self, rows: Array, arrival: float, lost: int | None = None) -> None:
        """Append rows. Unless `lost` is None, a break precedes them. One not finite is a break."""
        count, width = rows.shape
        if width < self._width:
            raise ValueError(f"rows of {width} values have no column {self._width}")
        store = self._stores.get(rows.dtype)
        if store is None or not rows.flags.c_contiguous:
            rows = np.ascontiguousarray(rows, np.float32)
            store = self._stores[rows.dtype]
        self.claimed = self.written + count
        mark = _NO_BREAK if lost is None else lost
        if not store(rows, self.written % self.capacity, arrival, mark) or lost is not None:
            self.last_break = self.written
        self.written = self.claimed

    def breaks_before(self, sample: int) -> bool:
        return bool(self.last_break >= sample and self.lost[sample % self.capacity] != _NO_BREAK)

    def latest(self, seconds: float) -> Samples:
        """A copy of the newest rows."""
        count = min(round(seconds * self.rate), self.capacity // 2)
        reader = Reader(self, max(self.first, self.written - count))
        stop, pieces = self.written, [self.rows[:0]]
        while reader.position < stop:
            pieces.append(reader.read(stop).rows)
        return np.concatenate(pieces)


def compile_ring() -> None:
    """Ahead of the first rows, which would pile up meanwhile."""
    Ring(1, 1, 1.0)


@kernel
def _store(
    ring: Samples,
    arrivals: Floats,
    marks: Ints,
    columns: Ints,
    adjacent: bool,
    scales: Samples,
    rows: Array,
    place: int,
    arrival: float,
    lost: int,
) -> bool:
    """Return whether all are finite."""
    finite = True
    for n in range(len(rows)):
        source, target = rows[n], ring[place]
        if adjacent:  # this one vectorises
            source = source[columns[0] :]
            for c in range(len(target)):
                target[c] = np.float32(source[c]) * scales[c]
        else:
            for c in range(len(target)):
                target[c] = np.float32(source[columns[c]]) * scales[c]
        for c in range(len(target)):
            finite &= abs(target[c]) < np.float32(LARGEST)
        arrivals[place], marks[place] = arrival, _NO_BREAK if n else lost
        place = place + 1 if place + 1 < len(ring) else 0
    return finite


class Span(Struct, gc=False):
    """Unbroken rows, where they lie: `ring.rows[start:stop]`."""

    ring: Ring
    sample: int  # the number of the first
    start: int
    stop: int
    arrival: float  # when the last of them came, on the monotonic clock
    lost: int | None  # unless None, the source broke before these rows, losing this many
    overrun: int  # rows before these that were overwritten unread

    @property
    def rows(self) -> Samples:
        return self.ring.rows[self.start : self.stop]

    @property
    def torn(self) -> bool:
        """Whether the writer has come round to these rows. Ask after using them."""
        return self.ring.claimed - self.sample > self.ring.capacity


class Block(NamedTuple):
    """A copy of a span."""

    rows: Samples
    lost: int | None
    overrun: int


class Reader:
    """One consumer's place in the ring."""

    def __init__(self, ring: Ring, position: int) -> None:
        self.ring, self.position = ring, position
        self._arrivals = ring.arrivals.data  # quicker to index than the array

    def next(self, stop: int) -> Span:
        """The next rows, up to sample `stop`, which must have been written."""
        ring, position = self.ring, self.position
        start = position % ring.capacity
        end = start + stop - position
        if end > ring.capacity:
            end = ring.capacity
        lost = None
        if ring.last_break >= position:
            marks = ring.lost[start:end].copy()
            lost = None if marks[0] == _NO_BREAK else int(marks[0])
            if len(later := np.flatnonzero(marks[1:] != _NO_BREAK)):
                end = start + int(later[0]) + 1
        span = Span(ring, position, start, end, self._arrivals[end - 1], lost, 0)
        self.position += end - start
        return self._past(span) if span.torn else span

    def read(self, stop: int) -> Block:
        """The same, as a copy of a few thousand rows at most."""
        span = self.next(min(stop, self.ring.written, self.position + 4096))
        rows = span.rows.copy()
        if span.torn:
            return Block(rows[:0], None, span.overrun + self._past(span).overrun)
        return Block(rows, span.lost, span.overrun)

    def _past(self, torn: Span) -> Span:
        """Give up on all that has been written."""
        self.position = now = self.ring.written
        return Span(self.ring, now, 0, 0, torn.arrival, None, now - torn.sample)
