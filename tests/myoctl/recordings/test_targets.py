import numpy as np
import pytest

from myoctl.recordings import ReadOptions, Recording, read_recording, write_npz
from myoctl.recordings.table.writer import write_csv
from myoctl.support.errors import InputError

EMG = np.random.default_rng(0).normal(size=(100, 2)).round(3)
TARGET = np.column_stack([np.arange(100) / 4, np.where(np.arange(100) % 2, np.nan, -1.5)])


def measured(dofs=("grip (N)", "bend"), target=TARGET):
    return Recording("r", EMG, 200.0, target=target, dofs=dofs)


@pytest.mark.parametrize(("write", "name"), [(write_npz, "r.npz"), (write_csv, "r.csv")])
def test_targets_survive_being_written(tmp_path, write, name):
    write(measured(), tmp_path / name)
    back = read_recording(tmp_path / name)
    assert (back.dofs, back.channels, back.label) == (("grip (N)", "bend"), 2, None)
    np.testing.assert_array_equal(back.target, TARGET)


@pytest.mark.parametrize("marks", [",.", ";,"])
def test_a_table_s_columns_are_chosen_by_flag(tmp_path, marks):
    rows = [f"{a},{b},{t},{u}".replace("nan", "") for a, b, t, u in np.hstack([EMG, TARGET])]
    text = "\n".join(["left,right,Load (N),target", *rows, ""])
    (path := tmp_path / "r.csv").write_text(text.translate(str.maketrans(",.", marks)))
    found = read_recording(path, ReadOptions(rate=200, target_columns="load,4"))
    assert (found.dofs, found.channels, found.label) == (("Load", "target"), 2, None)
    np.testing.assert_array_equal(found.target, TARGET)
    with pytest.raises(InputError, match="the target column"):
        read_recording(path, ReadOptions(rate=200, target_columns="3", emg_columns="1-3"))


def test_a_folder_s_targets_are_matched_by_name(tmp_path):
    write_npz(measured(("a", "b")), tmp_path / "1.npz")
    write_npz(measured(("b", "a"), TARGET[:, ::-1]), tmp_path / "2.npz")
    np.testing.assert_array_equal(read_recording(tmp_path).target, np.vstack([TARGET, TARGET]))
    write_npz(measured(("a", "c")), tmp_path / "3.npz")
    with pytest.raises(InputError, match="has the targets a, c"):
        read_recording(tmp_path)


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ({"target": TARGET.T, "dofs": ["a", "b"]}, "`target` must be"),
        ({"target": TARGET, "dofs": ["a", "a"]}, "`dofs` must name"),
        ({"target": TARGET.astype(str), "dofs": ["a", "b"]}, "must hold numbers"),
    ],
)
def test_an_npz_s_target_is_checked(tmp_path, arrays, words):
    np.savez(path := tmp_path / "r.npz", emg=EMG, fs=200, **arrays)
    with pytest.raises(InputError, match=words):
        read_recording(path)


def test_an_array_of_another_meaning_called_target_is_passed_over(tmp_path):
    np.savez(path := tmp_path / "r.npz", emg=EMG, fs=200, target="left arm")
    assert read_recording(path).target is None
