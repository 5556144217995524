import json
import os
import time
from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest
import pyxdf

from myoctl.daemon.realtime.intake import Intake
from myoctl.daemon.recording.recorder import Recorder
from myoctl.protocol.requests import Cue
from myoctl.recordings import read_recording
from myoctl.recordings.xdf.writer import XdfWriter
from myoctl.source import Stream
from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.quattrocento.emulator import emulate
from support.processes import PATIENT, essence, refusal, run
from support.signals import decoded
from support.waiting import until

SIMULATOR = {"driver": "simulator"}


def test_a_recording_gives_the_decisions_that_were_made_live(start_daemon, model, model_file):
    daemon = start_daemon(
        SIMULATOR | {"speed": 3}, model_file, safety=PATIENT, record={"always": True}
    )
    daemon.until(lambda m: m["sample"] > 1000)
    cued = daemon.control.request("cue", label="=öffnen <b>", rep=2, effort=30)["sample"]
    daemon.until(lambda m: m["sample"] > cued + 1500)
    run("myoctl", "record", "stop", "-c", daemon.config)
    (path,) = daemon.folder.glob("arm-*.xdf")

    recording = read_recording(path)
    assert recording.classes == ("=öffnen <b>",)
    assert (recording.label[cued - 1], recording.label[cued], recording.rep[cued]) == (-1, 0, 2)
    streams = {s["info"]["name"][0]: s for s in pyxdf.load_xdf(path)[0]}
    np.testing.assert_array_equal(streams["myoctl EMG"]["time_series"], recording.emg)
    messages = [json.loads(text) for (text,) in streams["myoctl decisions"]["time_series"]]
    live = [essence(m) for m in messages if m["delay_ms"]["processing"]]
    assert len(live) > 90
    assert live == [essence(d) for d in decoded(model, recording)][: len(live)]

    replay = start_daemon({"driver": "replay", "path": path}, model_file, safety=PATIENT)
    assert essence(replay.until(lambda m: m["sample"] > 1500, valid=True)) in live


def test_gaps_are_recorded_where_they_were(start_daemon, tmp_path):
    with emulate(Playback(Options(lose_every=0.5, lose_rows=7, electrodes=2))) as server:
        source = {"driver": "quattrocento", "host": "127.0.0.1", "port": server.port}
        daemon = start_daemon(source | {"row_width": 120}, record={"always": True})
        until(lambda: daemon.status()["counts"]["gaps"] >= 3)
        counts = daemon.status()["counts"]
        path = daemon.control.request("record_stop")["path"]
    assert counts["lost_samples"] == 7 * counts["gaps"]
    gaps = read_recording(path).gaps
    assert len(gaps) >= 2
    assert all(abs(gap + 7 * n - 1024 * (n + 1)) < 210 for n, gap in enumerate(gaps))


def recorded(path, monkeypatch, script):
    """Record blocks of 10 rows at 1000 Hz. The script gives each arrival, and any rows lost."""
    intake, now = Intake(None, lambda: None), [time.monotonic() - 100]
    monkeypatch.setattr(
        "myoctl.daemon.realtime.intake.time", SimpleNamespace(monotonic=lambda: now[0])
    )
    intake.start(Stream(1000, [0]))
    start, recorder = now[0], Recorder(path, intake, None)
    for arrival, lost in script:
        now[0] = start + float(arrival)
        if lost is not None:
            intake.gap(lost)
        recorder.cue(intake.ring.written, Cue(label="open", rep=1))
        intake.push(np.ones((10, 1)))
    recorder.stop()
    intake.close()
    return start + time.time() - time.monotonic()


@pytest.mark.parametrize(
    ("later", "lost", "event", "missing"),
    [
        (lambda due: max(due, 1.6), None, "stall", 0),
        (lambda due: due + 0.6, None, "stall", 0.6),
        (lambda due: due + 2.5, 0, "gap", 2.5),
        (lambda due: due + 0.03, 7, "gap", 0.007),
        (lambda due: due + 0.2, 50_000, "gap", 0.2),
    ],
    ids=["backlog", "pause", "reconnect", "counted", "miscounted"],
)
def test_pyxdf_gives_each_row_its_time(later, lost, event, missing, tmp_path, monkeypatch):
    due = np.arange(1, 201) / 100
    script = [(at, None) for at in due[:100]] + [(later(at), None) for at in due[100:]]
    script[100] = (script[100][0], lost)
    began = recorded(path := tmp_path / "r.xdf", monkeypatch, script)

    emg, events, _ = pyxdf.load_xdf(path)[0]
    true = np.arange(2000) / 1000 + missing * (np.arange(2000) >= 1000)
    np.testing.assert_allclose(emg["time_stamps"] - emg["time_stamps"][0], true, atol=1e-4)
    assert emg["time_stamps"][0] == pytest.approx(began, abs=0.1)
    markers = [json.loads(text) for (text,) in events["time_series"]]
    rows = [marker["row"] for marker in markers]
    np.testing.assert_allclose(events["time_stamps"], emg["time_stamps"][rows], rtol=0, atol=1e-4)
    (mark,) = [marker for marker in markers if marker["event"] != "cue"]
    assert (mark["event"], mark["row"]) == (event, 1000)
    assert mark["missing_s"] == pytest.approx(missing, abs=1e-4)
    assert read_recording(path).gaps == ((1000,) if event == "gap" else ())


def test_the_file_has_what_other_tools_expect(tmp_path):
    keys = {"rate": 10_240, "channels": 1, "first_sample": 0, "started": 1.8e9, "device": ""}
    with (path := tmp_path / "r.xdf").open("wb") as file:
        writer = XdfWriter(file, **keys)
        writer.samples(np.ones((110_000, 1), np.float32))
        writer.cue(2048, "open", 1, None)
        writer.decision(1024, {})
        writer.finish()
    streams, header = pyxdf.load_xdf(path)
    assert datetime.fromisoformat(header["info"]["datetime"][0]).timestamp() == 1.8e9
    assert streams[0]["info"]["desc"][0]["channels"][0]["channel"][0]["unit"] == ["volts"]
    assert np.all(np.diff(streams[0]["time_stamps"]) > 0)
    for stream in streams:
        footer, stamps = stream["footer"]["info"], stream["time_stamps"]
        told = [float(footer[k][0]) for k in ("first_timestamp", "last_timestamp", "sample_count")]
        assert told == pytest.approx([stamps[0], stamps[-1], len(stamps)], rel=0, abs=5e-5)

    content = bytearray(path.read_bytes())
    content[content.index(bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")) + 16] = 99
    path.write_bytes(content)
    assert len(pyxdf.load_xdf(path)[0][0]["time_series"]) == 110_000 - 102_400  # from 10 s on


def test_after_a_kill_all_but_the_last_second_is_there(start_daemon, model_file, tmp_path):
    daemon = start_daemon(SIMULATOR, model_file)
    run("myoctl", "record", "start", tmp_path / "r.xdf", "-c", daemon.config)
    start = daemon.status()["counts"]["samples"]
    last = daemon.until(lambda m: m["sample"] > start + 2000)
    daemon.process.kill()
    daemon.process.wait()
    recording = read_recording(tmp_path / "r.xdf")
    assert recording.first_sample + len(recording) > last["sample"] - 1000
    assert len(pyxdf.load_xdf(tmp_path / "r.xdf")[0][0]["time_series"]) == len(recording)


def test_a_file_is_never_overwritten(start_daemon, tmp_path):
    (tmp_path / "r.xdf").write_text("precious")
    daemon = start_daemon(SIMULATOR)
    assert "exists" in refusal("myoctl", "record", "start", tmp_path / "r.xdf", "-c", daemon.config)
    assert (tmp_path / "r.xdf").read_text() == "precious"


def test_a_full_or_slow_disk_stops_only_the_recording(start_daemon, model_file, tmp_path):
    daemon = start_daemon(SIMULATOR | {"speed": 4}, model_file, safety=PATIENT)
    daemon.until(valid=True)
    daemon.messages.clear()
    os.mkfifo(slow := tmp_path / "slow.xdf")
    with os.fdopen(os.open(slow, os.O_RDONLY | os.O_NONBLOCK)):  # and never read
        for path, cause in [("/dev/full", "No space left"), (slow, "too slow")]:
            daemon.control.request("record_start", path=str(path))
            assert cause in until(lambda: daemon.status()["recording"]["error"])
            assert cause in refusal("myoctl", "record", "stop", "-c", daemon.config)
    now = daemon.status()["counts"]["samples"]
    daemon.until(lambda m: m["sample"] > now)
    assert set(np.diff([m["sample"] for m in daemon.messages if m["valid"]])) == {25}


def test_status_shows_a_recording_that_could_not_begin(start_daemon, model_file):
    record = {"always": True, "folder": model_file}
    daemon = start_daemon({"driver": "simulator"}, model_file, record=record)
    daemon.until(valid=True)
    assert "cannot record" in daemon.status()["recording"]["error"]
