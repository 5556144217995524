"""What 0.2.0 added to recordings. The daemon wrote `events.xdf`, and `myocal convert` the table."""

import json
from pathlib import Path

import numpy as np
import pytest
import pyxdf

from myoctl.api import read_recording

V2 = Path(__file__).with_name("v2")
BREAKS = [
    {"row": 375, "event": "stall", "silence_s": 0.601134, "missing_s": 0.0},  # then a backlog
    {"row": 750, "event": "stall", "silence_s": 0.82522, "missing_s": 0.799993},
    {"row": 1125, "event": "gap", "lost": 10, "missing_s": 0.04},
    {"row": 1375, "event": "gap", "lost": 0, "missing_s": 1.500004},  # of unknown length
]


def markers(stream):
    return [json.loads(text) for (text,) in stream["time_series"]]


def test_a_recording_with_stalls_and_gaps_opens_whole():
    recording = read_recording(V2 / "events.xdf")
    assert (recording.rate, recording.emg.shape) == (250, (1575, 3))
    emg, _, _ = pyxdf.load_xdf(V2 / "events.xdf")[0]
    np.testing.assert_array_equal(recording.emg, emg["time_series"])
    assert recording.gaps == (1125, 1375)
    assert recording.classes == ("open", "rest", "close")
    lengths = [200, 475, 325, 325, 250]
    np.testing.assert_array_equal(recording.label, np.repeat([-1, 0, 1, 2, -1], lengths))
    np.testing.assert_array_equal(recording.rep, np.repeat([0, 1, 1, 1, 0], lengths))
    efforts = [np.nan, 40, np.nan, 60, np.nan]
    np.testing.assert_array_equal(recording.effort, np.repeat(efforts, lengths))
    (note,) = recording.notes
    assert "0.80 s" in note


def test_pyxdf_finds_its_events_and_gives_each_row_its_time():
    emg, events, decisions = pyxdf.load_xdf(V2 / "events.xdf")[0]
    assert [each for each in markers(events) if each["event"] != "cue"] == BREAKS
    rows, times = np.arange(1575), emg["time_stamps"]
    missing = sum(each["missing_s"] * (rows >= each["row"]) for each in BREAKS)
    np.testing.assert_allclose(times - times[0], rows / 250 + missing, rtol=0, atol=1e-4)
    marked = [each["row"] for each in markers(events)]
    np.testing.assert_allclose(events["time_stamps"], times[marked], rtol=0, atol=1e-4)
    assert len(markers(decisions)) == 193


@pytest.mark.parametrize("name", ["targets.npz", "targets.csv"])
def test_a_recording_with_a_measured_target_opens_whole(name):
    recording = read_recording(V2 / name)
    assert (recording.rate, recording.dofs) == (250, ("force",))
    assert recording.classes == ("rest", "open", "close")
    names = [each.removesuffix(" (V)") for each in recording.channel_names]
    assert names == ["EMG ulnar", "EMG radial", "EMG dorsal"]
    with np.load(V2 / "targets.npz") as stored:
        np.testing.assert_array_equal(recording.volts(), stored["emg"])
        for key in ("label", "rep", "effort", "target"):
            np.testing.assert_array_equal(getattr(recording, key), stored[key])
