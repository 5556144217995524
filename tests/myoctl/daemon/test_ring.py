import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoctl.daemon.ring import Reader, Ring


def numbered(start, count, channels=3):
    return np.repeat((np.arange(start, start + count) % 2**20)[:, None], channels, axis=1)


@given(
    st.lists(st.tuples(st.integers(1, 150), st.none() | st.integers(0, 9), st.booleans())),
    st.sampled_from([0, 2**32 - 200]),
)
def test_every_row_is_read_in_its_place_or_counted_as_overrun(writes, first):
    ring = Ring(100, 3, 1000, first)
    reader, breaks, accounted = Reader(ring, first), {}, 0
    for count, lost, read in [*writes, (1, None, True)]:
        breaks[ring.written] = lost
        ring.write(numbered(ring.written, count), 0.0, lost)
        while read and reader.position < ring.written:
            start, behind = reader.position, ring.written - reader.position
            block = reader.read(ring.written)
            accounted += len(block.rows) + block.overrun
            assert bool(block.overrun) == (behind > 100)
            assert (block.rows == numbered(start, len(block.rows))).all()
            assert block.overrun or block.lost == breaks.get(start)
            assert all(breaks.get(start + row) is None for row in range(1, len(block.rows)))
    assert accounted == ring.written - first


@pytest.mark.slow
def test_a_reader_never_gets_torn_rows_from_a_writer_that_laps_it():
    ring = Ring(512, 512, 1000)
    reader, blocks, overrun = Reader(ring, 0), 0, 0
    rows = numbered(0, 30_000, 512).astype(np.float32)
    finished = threading.Event()

    def write():
        while not finished.is_set():
            start = ring.written % 30_000
            ring.write(rows[start : start + 300], 0.0)

    writer = threading.Thread(target=write)
    writer.start()
    try:
        while blocks < 200 or not overrun:
            if (start := reader.position) < ring.written:
                block = reader.read(ring.written)
                blocks, overrun = blocks + bool(len(block.rows)), overrun + block.overrun
                assert (
                    block.rows == ((start + np.arange(len(block.rows))) % 30_000)[:, None]
                ).all()
    finally:
        finished.set()
        writer.join()
