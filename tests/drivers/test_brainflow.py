"""BrainFlow's own synthetic and playback boards. No other is ever opened."""

import re
import sys

import numpy as np
import pytest
from brainflow.data_filter import DataFilter

from myoctl.source import InputError
from myoctl_drivers.gaps import Tally
from support.devices import Keeper, driver_for


def test_the_synthetic_board_streams_past_its_counters_wrap():
    with Keeper({"driver": "brainflow", "board": "SYNTHETIC_BOARD", "channels": "1-3"}) as keeper:
        rows = keeper.rows(300)
        assert (keeper.ring.rate, keeper.breaks) == (250, [])
    peaks = abs(np.fft.rfft(rows[:250] - rows.mean(axis=0), axis=0)).argmax(axis=0)
    assert peaks.tolist() == [5, 10, 15]  # its sines, in Hz
    assert 5e-6 < rows[:, 0].std() < 2e-5


@pytest.mark.parametrize(
    ("board", "shape", "numbers", "breaks"),
    [
        ("cyton", (24, 22), [252, 253, 254, 255, 0, 1, 5, 6], [(6, 3)]),
        ("cyton_daisy", (32, 30), [250, 252, 254, 0, 2, 8], [(5, 2)]),
        ("ganglion", (15, 13), [199, 199, 200, 200, 0, 101, 101, 103, 103], [(7, 1)]),
    ],
)
def test_a_file_of_brainflows_own_gives_volts_and_gaps(board, shape, numbers, breaks, tmp_path):
    height, clock = shape
    data = np.zeros((height, len(numbers)))
    data[0], data[1], data[2], data[clock] = numbers, 100, -2.5, 1.7e9
    DataFilter.write_file(data, str(file := tmp_path / "board.csv"), "w")
    source = {"driver": "brainflow", "board": -3, "file": file, "master_board": board}
    with Keeper(source | {"channels": [2, 1]}) as keeper:
        np.testing.assert_allclose(
            keeper.rows(len(numbers)), [[-2.5e-6, 1e-4]] * len(numbers), 1e-6
        )
        assert keeper.breaks[:1] == breaks


def test_a_counter_of_an_unknown_kind_is_believed_only_if_it_counts_in_ones():
    assert Tally(None).find(np.array([*range(20), *range(5), 7])) == [(25, 2)]
    for counts in (np.arange(0, 200, 2), np.zeros(99), np.full(99, np.nan)):
        assert Tally(None).find(counts) == []


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"board": "syntetic"}, "no board 'syntetic'; did you mean synthetic"),
        ({"board": "playback_file"}, "source.file is missing"),
        ({"board": "playback_file", "file": "a"}, "source.master_board is missing"),
        ({"board": "playback_file", "file": "a", "master_board": "emotibit"}, "no electrodes"),
    ],
)
def test_settings_that_can_never_work(keys, said):
    with pytest.raises(InputError, match=said):
        driver_for({"driver": "brainflow"} | keys)


def test_a_board_that_does_not_open_is_tried_again(tmp_path):
    keys = {"board": "playback_file", "file": tmp_path / "absent", "master_board": "cyton"}
    with Keeper({"driver": "brainflow"} | keys) as keeper:
        assert "fails with INVALID_ARGUMENTS_ERROR" in keeper.trouble()
        assert not keeper.fatal


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(InputError, match=re.escape("myoctl[brainflow]")):
        driver_for({"driver": "brainflow", "board": "synthetic"})
