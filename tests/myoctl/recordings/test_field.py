"""Files from labs, and small ones made in their layouts."""

import numpy as np
import pytest

from myocal.reports.inspection import describe
from myoctl.recordings import ReadOptions, read_recording
from support.data import real

FOLDER = real("field")
PLUX = 3e-3 / 2**16
FIELD = {  # samples, channels, rate, and volts per unit
    "biometrics.txt": (6563, 4, 1000, 1e-3),
    "biosemi.bdf": (118784, 4, 2048, 1e-6),
    "discover_1_4.csv": (1700, 2, 1259.259, 1e-3),
    "discover_two_rates.csv": (2900, 3, 2148.148, 1e-3),
    "latin1.edf": (4000, 2, 1000, 1e-7),
    "openbci_v4.txt": (2000, 8, 250, 1e-6),
    "opensignals.h5": (28519, 1, 1000, PLUX),
    "opensignals.txt": (6000, 2, 1000, PLUX),
    "vicon.c3d": (11600, 32, 2000, 1),
    "vicon.csv": (11600, 32, 2000, 1),
    "wide.otb4": (1600, 64, 2000, 4.8 / 2**24),
}


def field(name, **options):
    return read_recording(FOLDER / name, ReadOptions(**options))


@pytest.mark.parametrize("name", FIELD)
def test_shape_rate_and_unit(name):
    recording = field(name)
    assert (*recording.emg.shape, recording.rate, recording.scale) == pytest.approx(FIELD[name])


def test_libemg():
    found = describe(field("libemg", rate=200))["classes"]
    assert list(found) == ["Hand_Close", "Hand_Open", "rest", "Wrist_Extension", "Wrist_Flexion"]
    assert {each["repetitions"] for each in found.values()} == {5}


def test_uci_gestures():
    found = describe(field("uci_gestures.txt", class_names="0=,1=rest"))
    assert (found["rate"], found["breaks"]) == (1000, 5)
    assert [each["repetitions"] for each in found["classes"].values()] == [2] * 6


def test_the_two_exports_of_a_vicon_trial_agree_and_their_live_channels_are_sound():
    table, capture = field("vicon.csv"), field("vicon.c3d")
    names = [name.partition(".")[2] for name in capture.channel_names]
    in_order = capture.emg[:, [names.index(name) for name in table.channel_names]]
    np.testing.assert_allclose(table.emg, in_order, rtol=5e-3, atol=1e-9)
    found = describe(table)
    assert len(found["unused_channels"]) == 19
    assert list(map(int, found["bad_channels"])) == found["unused_channels"]


def test_xdf_clocks():
    recording = field("dropout.xdf")
    assert recording.gaps == (4500,)
    assert (np.flatnonzero(np.diff(recording.label)) + 1).tolist() == [2000, 4000, 5200, 7200, 9200]
    assert field("other_clock.xdf").label is None
