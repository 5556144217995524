"""Files as their authors saved them."""

import numpy as np
import pytest
from scipy.io import loadmat

from myocal.training.trainer import train
from myoctl.recordings import ReadOptions, read_recording
from myoctl.support.errors import InputError
from support.data import real
from support.formats import names_of


def held_out_accuracy(recording):
    training = train([recording])
    return np.mean(training.held_out == training.examples.label)


def test_a_folder_with_labels_in_its_file_names():
    folder = real("native/3dc_folder")
    with pytest.raises(InputError, match="give --rate"):
        read_recording(folder)
    recording = read_recording(folder, ReadOptions(rate=1000, pattern="*_{rep}_{class}"))
    last = np.loadtxt(folder / "3dc_EMG_gesture_1_4.txt", delimiter=",")
    np.testing.assert_array_equal(recording.emg[recording.gaps[-1] :], last)
    assert (recording.classes, names_of(recording)[-1]) == (("rest", "2", "4"), "4")
    assert (recording.rep[0], recording.rep[-1]) == (0, 1)
    assert held_out_accuracy(recording) > 0.9


def test_a_label_column_without_a_header():
    folder = real("native/myo_readings")
    recording = read_recording(folder, ReadOptions(rate=200))
    first = np.loadtxt(folder / "1.txt", delimiter=",")
    np.testing.assert_array_equal(recording.emg[: len(first)], first[:, :8])
    np.testing.assert_array_equal(recording.label[: len(first)], first[:, 8])
    assert recording.classes == ("rest", "1", "2", "3", "4")
    assert any("taken as rest" in note for note in recording.notes)
    assert held_out_accuracy(recording) > 0.8


def test_biopatrec():
    path = real("native/biopatrec_recsession.mat")
    recording, session = read_recording(path), loadmat(path, simplify_cells=True)["recSession"]
    assert (recording.rate, recording.classes) == (session["sF"], ("rest", *session["mov"]))
    np.testing.assert_array_equal(recording.emg[recording.gaps[-1] :], session["tdata"][..., -1])
    assert held_out_accuracy(recording) > 0.85


def test_emgworks_keeps_the_emg_and_leaves_the_slower_signals():
    recording = read_recording(real("native/delsys_emgworks.csv"))
    assert recording.rate == pytest.approx(1259.259, abs=1e-3)
    assert recording.channel_names == ("Mini sensor 10: EMG 10", "Mini sensor 11: EMG 11")


@pytest.mark.parametrize("name", ["minimal", "clock_resets", "empty_streams"])
def test_xdf_without_emg_is_refused_for_that(name):
    with pytest.raises(InputError, match="no EMG stream"):
        read_recording(real(f"native/xdf/{name}.xdf"))
