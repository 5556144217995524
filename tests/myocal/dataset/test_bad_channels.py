from dataclasses import replace

import numpy as np

from myocal.dataset.bad_channels import find_bad_channels, live_channels
from myocal.reports.inspection import describe, description_lines
from support.signals import simulated, with_channel

LIVE = (0, 1, 2, 5, 8, 9)


def on_sixteen_columns(recording):
    emg = np.zeros((len(recording), 16), np.float32)
    emg[:, LIVE] = recording.emg[:, :6]
    return replace(recording, emg=emg)


def test_six_sensors_on_sixteen_columns_are_sound():
    recording = on_sixteen_columns(simulated())
    assert live_channels([recording]) == LIVE
    lines = list(description_lines(describe(recording)))
    assert "Bad channels: none" in lines
    assert "Unused:       4-5, 7-8, 11-16, which never change" in lines


def test_a_fault_among_them_is_still_found():
    recording = on_sixteen_columns(simulated())
    noise = np.random.default_rng(0).normal(0, 20 * recording.emg[:, 5].std(), len(recording))
    found = find_bad_channels(with_channel(recording, 5, noise))
    assert {channel: found[channel] for channel in found if channel in LIVE} == {5: "noisy"}


def test_one_dead_electrode_is_a_fault_not_an_unused_input():
    recording = with_channel(simulated(), 2, 0)
    assert (live_channels([recording]), find_bad_channels(recording)) == ((), {2: "flat"})
