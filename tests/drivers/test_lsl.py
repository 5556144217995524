import json
import os
from dataclasses import replace
from uuid import uuid4

import numpy as np
import pytest

from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.lsl.gaps import GapFinder
from myoctl_drivers.lsl.library import load_pylsl
from support.devices import Keeper, lsl_stream
from support.processes import refusal, write_config
from support.signals import simulated


@pytest.mark.parametrize("kind", ["float32", "double64", "int8", "int16", "int32", "int64"])
def test_every_numeric_format_gives_volts(kind):
    recording = replace(simulated(), emg=(simulated().emg - simulated().emg[0]).clip(-1e-4, 1e-4))
    with lsl_stream(Playback(Options(speed=5), recording), format=kind) as name:
        with Keeper({"driver": "lsl", "source_id": name, "type": "EMG"}) as keeper:
            rows = keeper.rows(300)
        np.testing.assert_allclose(rows, recording.volts(0, 300), atol=6e-7 if "int" in kind else 0)


def test_a_failed_search_lists_the_streams_seen():
    with (
        lsl_stream(Playback(Options())) as name,
        Keeper({"driver": "lsl", "name": "o'ther"}) as keeper,
    ):
        assert f"streams seen: '{name}' (type 'EMG'" in keeper.trouble()


def test_of_two_streams_that_match_neither_is_taken():
    with lsl_stream(Playback(Options())), lsl_stream(Playback(Options())):
        pylsl = load_pylsl()
        assert len(pylsl.resolve_byprop("type", "EMG", 2, 30)) == 2
        with Keeper({"driver": "lsl", "type": "EMG"}) as keeper:
            assert "2 LSL streams have type 'EMG'" in keeper.trouble()


def test_a_missing_liblsl_is_named(tmp_path):
    (tmp_path / "liblsl.so").write_text("not a library")
    config = write_config(tmp_path / "c.toml", source={"driver": "lsl", "type": "EMG"})
    env = os.environ | {"PYLSL_LIB": str(tmp_path / "liblsl.so")}
    assert "cannot load liblsl" in refusal("myoctl", "check", config, env=env)


def test_jitter_is_no_gap_but_a_long_jump_is():
    stamps = np.arange(2000) / 1000 + np.repeat(np.random.default_rng(0).uniform(0, 0.008, 100), 20)
    stamps[1500:] += 0.2
    finder = GapFinder(1000, 0.05)
    gaps = [
        (start + row, lost)
        for start in range(0, 2000, 50)
        for row, lost in finder.find(stamps[start : start + 50])
    ]
    assert gaps == [(1500, pytest.approx(200, abs=8))]


def test_decisions_go_to_an_outlet(start_daemon, model_file):
    publish = {"endpoint": "tcp://127.0.0.1:*", "lsl": (name := uuid4().hex)}
    daemon, pylsl = start_daemon({"driver": "simulator"}, model_file, publish=publish), load_pylsl()
    daemon.until(valid=True)
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0], recover=False)
    marker = json.loads(inlet.pull_sample(30)[0][0])
    inlet.close_stream()
    assert marker == daemon.until(seq=marker["seq"])
