import threading
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoctl.daemon.realtime.ring import Reader, Ring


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
    finished, sizes = threading.Event(), cycle([50, 50, 50, 300, 300])  # the last two lap it

    def write():
        while not finished.is_set():
            start = ring.written % 30_000
            ring.write(rows[start : start + next(sizes)], 0.0)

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


@pytest.mark.parametrize("dtype", ["f4", "f8", "i2", ">i2", "u1", "i4"])
@pytest.mark.parametrize("columns", [range(20), range(3, 22), [5, 0, 21], [-1, -22]], ids=str)
@pytest.mark.parametrize("order", "CF")
def test_columns_are_picked_and_scaled_from_rows_of_any_type(dtype, columns, order):
    rows = np.random.default_rng(0).integers(0, 200, (7, 22)).astype(dtype, order)
    rows.flags.writeable = False  # as are those made from bytes
    scale = np.linspace(1e-6, 2e-6, len(columns), dtype="f4")
    ring = Ring(10, len(columns), 1000, first=8)  # so that they wrap
    ring.select(columns, scale)
    ring.write(rows, 0.0)
    expected = rows[:, columns].astype("f4") * scale
    np.testing.assert_array_equal(ring.rows[np.arange(8, 15) % 10], expected)


def test_rows_that_lack_a_column_are_refused():
    ring = Ring(10, 2, 1000)
    ring.select([0, 4], 1.0)
    with pytest.raises(ValueError, match="rows of 4 values have no column 5"):
        ring.write(np.zeros((1, 4)), 0.0)
    assert ring.written == 0


def test_rows_that_are_read_in_place_are_torn_once_the_first_is_overwritten():
    ring = Ring(100, 3, 1000)
    ring.write(numbered(0, 100), 0.0)
    span = Reader(ring, 0).next(50)
    assert not span.torn
    ring.write(numbered(100, 1), 0.0)
    assert span.torn
