"""What was released keeps working. Add to the files of `v1`; never change them."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import pyxdf

from myoctl.api import Decoder, load_model, read_recording
from support.surface import surface

V1 = Path(__file__).with_name("v1")


@pytest.mark.parametrize("name", ["arm", "mixed"])
def test_a_model_of_version_1_gives_the_decisions_that_it_always_gave(name):
    recording = read_recording(V1 / "arm.xdf")
    decisions = Decoder(load_model(V1 / f"{name}.myo")).play(recording)
    expected = csv.DictReader((V1 / f"{name}.csv").read_text().splitlines())
    for decision, row in zip(decisions, expected, strict=True):
        for key in ("sample", "state", "label", "raw"):
            assert str(getattr(decision, key)) == row[key]
        for key in ("confidence", "speed"):  # processors round differently
            assert getattr(decision, key) == pytest.approx(float(row[key]), abs=2e-3)


def test_a_recording_of_version_1_opens_whole():
    recording, streams = read_recording(V1 / "arm.xdf"), pyxdf.load_xdf(V1 / "arm.xdf")[0]
    np.testing.assert_array_equal(recording.emg, streams[0]["time_series"])
    events = [json.loads(text) for (text,) in streams[1]["time_series"]]
    assert {event["event"] for event in events} == {"cue", "gap"}
    assert recording.gaps == tuple(event["row"] for event in events if event["event"] == "gap")
    for cue in (event for event in events if event["event"] == "cue"):
        assert recording.classes[recording.label[cue["row"]]] == cue["label"]
        assert recording.rep[cue["row"]] == cue["rep"]
    assert (recording.rate, recording.grid.shape) == (500, (3, 2))


def test_flags_keys_and_python_names_are_those_pinned():
    pinned, current = set((V1.parent / "surface.txt").read_text().splitlines()), set(surface())
    assert not pinned - current, "released names may not go"
    assert not current - pinned, "a new name is a promise: add it to surface.txt"


def test_the_message_and_the_status_keep_their_keys(start_daemon):
    def shape(value):
        return {key: shape(inner) for key, inner in value.items()} if type(value) is dict else None

    def holds(now, then):
        return then is None or all(key in now and holds(now[key], then[key]) for key in then)

    source = {"driver": "replay", "path": V1 / "arm.xdf", "loop": True}
    daemon = start_daemon(source, V1 / "mixed.myo")
    message, pinned = daemon.until(valid=True), json.loads((V1 / "keys.json").read_text())
    assert {key: type(value).__name__ for key, value in message.items()}.items() >= pinned[
        "message"
    ].items()
    assert message["delay_ms"].keys() >= {"window", "step", "vote", "processing", "total"}
    assert holds(shape(daemon.status()), pinned["status"])
