"""Side files, file names, and which class is rest."""

import json

import numpy as np
import pytest

from myoctl.recordings import ReadOptions, read_recording, write_npz
from myoctl.support.errors import InputError
from support.formats import COUNTS, names_of, table_text

CLASSES = ("Hand_Close", "Hand_Open", "No_Motion")
TRIALS = [(number, rep) for rep in range(2) for number in range(3)]


def save(path, *columns, header=""):
    np.savetxt(path, np.column_stack(columns), "%d", ",", header=header, comments="")


def read(path, **options):
    return read_recording(path, ReadOptions(rate=1000, **options))


@pytest.fixture
def libemg(tmp_path):
    about = {"continuous": False}
    for number, rep in TRIALS:
        save(tmp_path / f"R_{rep}_C_{number}.csv", COUNTS[:100])
        entry = {"rep_idx": rep, "class_idx": number, "class_name": CLASSES[number]}
        about[f"data\\s0\\R_{rep}_C_{number}.csv"] = entry
    (tmp_path / "metadata.json").write_text(json.dumps(about), encoding="utf-8-sig")
    return tmp_path


@pytest.mark.parametrize("pattern", [None, "R_{rep}_C_{class}"])
def test_metadata_names_the_classes(libemg, pattern):
    recording = read(libemg, pattern=pattern)
    assert names_of(recording)[::100].tolist() == ["Hand_Close", "Hand_Open", "rest"] * 2
    assert recording.rep[::100].tolist() == [0, 0, 0, 1, 1, 1]
    assert read(libemg / "R_1_C_0.csv").classes == ("Hand_Close",)


def test_flags_may_still_speak_of_the_numbers(libemg):
    assert read(libemg, class_names="0=fist,Hand_Open=").classes == ("fist", "rest")
    assert read(libemg, rest="1").classes == ("Hand_Close", "rest", "No_Motion")


def test_a_damaged_side_file_is_not_passed_over(libemg):
    (libemg / "metadata.json").write_text('{"R_0_C_0.csv": ')
    with pytest.raises(InputError, match=r"metadata\.json .* not JSON"):
        read(libemg)


def test_later_libemg_has_a_class_map_and_a_file_for_each_sensor(tmp_path):
    for number, rep in TRIALS:
        save(tmp_path / f"C_{number}_R_{rep}_emg.csv", COUNTS[:100])
        save(tmp_path / f"C_{number}_R_{rep}_imu.csv", COUNTS[:10, :2])
    about = {"class_map": dict(enumerate(CLASSES)), "num_reps": 2}
    (tmp_path / "collection_details.json").write_text(json.dumps(about))
    recording = read(tmp_path)
    assert (recording.classes, len(recording)) == (("Hand_Close", "Hand_Open", "rest"), 600)
    assert recording.rep[::100].tolist() == [0, 1] * 3


def test_a_side_file_gives_the_rate_and_the_unit(tmp_path):
    save(tmp_path / "a.csv", COUNTS)
    (tmp_path / "a.json").write_text('{"SamplingFrequency": 2000, "units": "\\u00b5V"}')
    recording = read_recording(tmp_path / "a.csv")
    assert (recording.rate, recording.scale) == (2000, 1e-6)
    with pytest.raises(InputError, match="states 2000 Hz"):
        read(tmp_path / "a.csv")


@pytest.mark.parametrize("header", ["", "a,b,c,label"])
@pytest.mark.parametrize("column", [lambda number: number, lambda _: 7])
def test_a_constant_label_column_is_no_channel_and_yields_to_the_names(tmp_path, header, column):
    for number, rep in TRIALS:
        constant = np.full(100, column(number))
        save(tmp_path / f"{CLASSES[number]}-{rep}.csv", COUNTS[:100], constant, header=header)
    recording = read(tmp_path, pattern="{class}-*")
    assert (recording.channels, recording.classes) == (3, ("Hand_Close", "Hand_Open", "rest"))
    assert recording.rep[::100].tolist() == [1, 2] * 3  # each file is a repetition


def test_the_files_of_a_folder_are_matched_by_their_channels_names(tmp_path):
    save(tmp_path / "1.csv", COUNTS, header="RF,BF,VM")
    save(tmp_path / "2.csv", COUNTS[:, ::-1], header="VM,BF,RF")
    np.testing.assert_array_equal(read(tmp_path).emg, np.tile(COUNTS, (2, 1)))


def classes(tmp_path, name, **options):
    (path := tmp_path / "a.csv").write_text(table_text().replace("rest", name))
    return read(path, **options).classes


@pytest.mark.parametrize(
    "name", ["No_Motion", "no movement", "Relax", "NEUTRAL", "idle", "Hand at rest", "0_resting"]
)
def test_rest_is_known_by_its_usual_names(tmp_path, name):
    assert classes(tmp_path, name) == ("rest", "open", "close")
    assert classes(tmp_path, name, rest="none") == (name, "open", "close")


def test_only_one_class_becomes_rest(tmp_path):
    assert classes(tmp_path, "wrist") == ("wrist", "open", "close")
    assert classes(tmp_path, "neutral", class_names="open=relax") == ("neutral", "rest", "close")
    assert classes(tmp_path, "rest", rest="Open") == ("not rest", "rest", "close")


def test_what_the_user_settled_is_kept_in_a_conversion(libemg):
    assert not read(libemg).rest_settled
    write_npz(read(libemg, rest="No_Motion"), libemg / "a.npz")
    assert read(libemg / "a.npz").rest_settled
