import ctypes.util
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from uuid import uuid4

import numpy as np
import pytest

from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.lsl.channels import Channel, electrodes, volts_of
from myoctl_drivers.lsl.gaps import GapFinder
from myoctl_drivers.lsl.library import load_pylsl
from support.devices import Keeper, lsl_stream
from support.processes import refusal, write_config
from support.signals import fitted, simulated
from support.waiting import until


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
    line = refusal("myoctl", "check", config, env=env)
    assert "cannot load liblsl" in line
    assert "pip install --no-deps mne-lsl" in line


def test_a_liblsl_that_came_with_mne_lsl_is_found(tmp_path):
    """As on aarch64: pylsl is there without its library."""
    package = Path(load_pylsl().__file__).parent
    shutil.copytree(package, tmp_path / "pylsl", ignore=shutil.ignore_patterns("*.so*"))
    env = {k: v for k, v in os.environ.items() if k != "PYLSL_LIB"} | {"PYTHONPATH": str(tmp_path)}
    (folder := tmp_path / "mne_lsl" / "lsl" / "lib").mkdir(parents=True)
    (tmp_path / "mne_lsl" / "__init__.py").write_text("raise SystemExit('it is not imported')")
    (folder / "liblsl.so.1.17.7").symlink_to(load_pylsl().lib.libpath)
    code = "from myoctl_drivers.lsl.library import *; print(load_pylsl().lib.libpath)"
    found = subprocess.check_output([sys.executable, "-c", code], env=env, text=True).strip()
    assert found == str(folder / "liblsl.so.1.17.7") or ctypes.util.find_library("lsl")


def gaps_in(stamps, block=50):
    """As the driver sees them, with rows counted from the start."""
    finder, gaps = GapFinder(1000, 0.05), []
    for start in range(0, len(stamps), block):
        first = start - finder.in_doubt
        gaps += [(first + row, lost) for row, lost in finder.find(stamps[start : start + block])]
    return gaps


def test_jitter_is_no_gap_but_a_long_jump_is():
    stamps = np.arange(2000) / 1000 + np.repeat(np.random.default_rng(0).uniform(0, 0.008, 100), 20)
    stamps[1500:] += 0.2
    assert gaps_in(stamps) == [(1500, pytest.approx(200, abs=8))]


def arrivals(burst, jitter=0.01, speed=1.0):
    """When each of 200 bursts of so many rows at 1000 Hz comes."""
    delays = np.random.default_rng(0).uniform(0, jitter, 200)
    return np.maximum.accumulate(np.arange(1, 201) * burst / 1000 / speed + delays)


@pytest.mark.parametrize("block", [1, 60, 777])
@pytest.mark.parametrize(
    ("burst", "jitter", "speed"), [(60, 0.04, 1), (250, 0.01, 1), (60, 0, 0.95)]
)
def test_bursts_that_are_stamped_on_arrival_have_no_gaps(burst, jitter, speed, block):
    assert gaps_in(np.repeat(arrivals(burst, jitter, speed)[:60], burst), block) == []


@pytest.mark.parametrize("draining", [0, 0.03])
def test_bursts_that_come_late_and_catch_up_are_not_lost(draining):
    times = arrivals(60)
    times[100:] = np.maximum(times[100:], times[100] + 0.5 + draining * np.arange(100))
    assert gaps_in(np.repeat(times, 60)) == []


@pytest.mark.parametrize("lost", [1, 5])
def test_bursts_that_never_come_are_a_gap_at_their_place(lost):
    times = np.delete(arrivals(60, jitter=0.004), range(100, 100 + lost))
    assert gaps_in(np.repeat(times, 60)) == [(6000, pytest.approx(60 * lost, abs=5))]


def test_counted_stamps_show_one_lost_sample_even_after_a_pause():
    stamps = np.delete(np.arange(3000) / 1000, 2500)
    stamps[500:] += 0.7003
    assert gaps_in(stamps) == [(500, 700), (2500, 1)]


def test_a_bridge_that_stamps_on_arrival_gives_decisions(start_daemon, model_file):
    with lsl_stream(Playback(Options(split=True)), burst_ms=60, stamp_on_arrival=True) as name:
        daemon = start_daemon({"driver": "lsl", "name": name}, model_file)
        for _ in range(60):
            daemon.until(valid=True)


def test_rows_that_were_held_in_doubt_arrive_whole_with_the_gap_between():
    pylsl, name, rows = load_pylsl(), uuid4().hex, np.arange(1200, dtype=np.float32)[:, None]
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "ExG", 1, 1000, "float32", name))
    with Keeper({"driver": "lsl", "name": name}) as keeper:
        until(lambda: keeper.connections)
        for burst, stamp in zip(np.split(rows, 20), np.delete(arrivals(60, 0), 9), strict=False):
            outlet.push_chunk(burst, [stamp] * 60)
            time.sleep(0.005)  # so that the doubt spans several pulls
        np.testing.assert_array_equal(keeper.rows(1200), rows)
        assert keeper.breaks == [(540, 60)]


@pytest.mark.parametrize(
    ("unit", "volts"),
    [("microvolt", 1e-6), ("-6", 1e-6), ("µV", 1e-6), ("Millivolt", 1e-3), ("-3", 1e-3), ("0", 1)],
)
def test_units(unit, volts):
    assert volts_of(unit) == volts


@pytest.mark.parametrize(
    ("described", "columns"),
    [
        ("1/EMG 2/emg n/Counter 4/ t/TRG", (0, 1, 3)),
        ("Extensor_index/EMG SampleCounter/EMG Trigger1/EMG", (0,)),
        ("1/EEG 2/EEG x/Accelerometer STI/stim", (0, 1)),
        ("a/raw b/raw packet_number/raw", (0, 1)),
        ("/ /", (0, 1)),
    ],
)
def test_which_channels_are_electrodes(described, columns):
    entries = enumerate(described.split(), 1)
    assert electrodes([Channel(n, *entry.split("/"), "") for n, entry in entries]) == columns


def test_metadata_gives_volts_and_only_the_emg(model, caplog):
    with lsl_stream(Playback(Options(), simulated()), unit="-6", counter=True) as name:
        with Keeper({"driver": "lsl", "name": name, "type": "emg"}, model) as keeper:
            np.testing.assert_allclose(keeper.rows(100), simulated().volts(0, 100), rtol=1e-6)
        assert "left out, as not EMG (see source.channels): 9 'Counter', 10 'Trig" in caplog.text


def test_a_model_of_the_stream_as_it_was_once_read_still_gets_that():
    counter = np.arange(len(simulated())) % 128
    raw = np.column_stack([simulated().emg / 1e-6, counter, 0 * counter]).astype(np.float32)
    model = fitted(replace(simulated(), emg=raw))
    with lsl_stream(Playback(Options(), simulated()), unit="microvolt", counter=True) as name:
        with Keeper({"driver": "lsl", "name": name}, model) as keeper:
            rows = keeper.rows(100)
        np.testing.assert_array_equal(rows, raw[:100])


def test_decisions_go_to_an_outlet(start_daemon, model_file):
    publish = {"endpoint": "tcp://127.0.0.1:*", "lsl": (name := uuid4().hex)}
    daemon, pylsl = start_daemon({"driver": "simulator"}, model_file, publish=publish), load_pylsl()
    daemon.until(valid=True)
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0], recover=False)
    marker = json.loads(inlet.pull_sample(30)[0][0])
    inlet.close_stream()
    assert marker == daemon.until(seq=marker["seq"])
