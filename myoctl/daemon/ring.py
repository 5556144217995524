"""The ring buffer between the driver's thread and everyone who reads samples."""

from typing import NamedTuple

import numpy as np

from myoctl.support.arrays import Array, Samples

_NO_BREAK = -1


class Ring:
    """Preallocated rows, indexed by absolute sample number. One writer, who never waits.

    There is no lock. The writer claims rows before it overwrites them, and a reader checks the
    claim after it has copied, so a torn read is always noticed.
    """

    def __init__(self, capacity: int, channels: int, rate: float, first: int = 0) -> None:
        self.capacity, self.channels, self.rate, self.first = capacity, channels, rate, first
        self.written = self.claimed = first  # samples so far; those and the ones being written
        self.last_break = -1
        self.rows = np.full((capacity, channels), 0, np.float32)  # touched now, not page by page
        self.arrivals = np.full(capacity, 0.0)
        self.lost = np.full(capacity, _NO_BREAK)  # samples missing before each row

    def write(
        self, rows: Array, scale: Array | None, arrival: float, lost: int | None = None
    ) -> None:
        """Append rows, times any `scale`. Unless `lost` is None, a break precedes them."""
        while len(rows):
            start = self.written % self.capacity
            count = min(len(rows), self.capacity - start)
            place = slice(start, start + count)
            self.claimed = self.written + count
            if scale is None:
                self.rows[place] = rows[:count]
            else:
                np.multiply(rows[:count], scale, out=self.rows[place], dtype=np.float32)
            self.arrivals[place].fill(arrival)
            if self.last_break >= 0:
                self.lost[place] = _NO_BREAK
            if lost is not None:
                self.lost[start], self.last_break, lost = lost, self.written, None
            self.written = self.claimed
            rows = rows[count:]

    def breaks_before(self, sample: int) -> bool:
        return bool(self.last_break >= sample and self.lost[sample % self.capacity] != _NO_BREAK)

    def latest(self, seconds: float) -> Samples:
        """A copy of the newest rows."""
        count = min(round(seconds * self.rate), self.capacity // 2)
        reader = Reader(self, max(self.first, self.written - count))
        stop, pieces = self.written, [self.rows[:0]]
        while reader.position < stop:
            pieces.append(reader.read(stop).rows.copy())
        return np.concatenate(pieces)


class Block(NamedTuple):
    rows: Samples  # unbroken, and good until the next read
    arrival: float  # when the last of them came, on the monotonic clock
    lost: int | None  # unless None, the source broke before these rows, losing this many
    overrun: int  # rows before these that were overwritten unread


class Reader:
    """One consumer's place in the ring."""

    def __init__(self, ring: Ring, position: int) -> None:
        self.ring, self.position = ring, position
        self.overruns = 0
        self._copy = np.zeros((min(4096, ring.capacity), ring.channels), np.float32)

    def read(self, stop: int) -> Block:
        """The next rows, up to sample `stop` at most. Call it only while there are some."""
        ring, position = self.ring, self.position
        start = position % ring.capacity
        count = min(min(stop, ring.written) - position, ring.capacity - start, len(self._copy))
        lost = None
        if ring.last_break >= position:
            marks = ring.lost[start : start + count].copy()
            lost = None if marks[0] == _NO_BREAK else int(marks[0])
            if len(later := np.flatnonzero(marks[1:] != _NO_BREAK)):
                count = int(later[0]) + 1
        rows = self._copy[:count]
        rows[:] = ring.rows[start : start + count]
        arrival = ring.arrivals.item(start + count - 1)
        if ring.claimed - position > ring.capacity:
            self.overruns += 1
            self.position = ring.written
            return Block(rows[:0], arrival, None, self.position - position)
        self.position += count
        return Block(rows, arrival, lost, 0)
