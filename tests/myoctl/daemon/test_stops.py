"""A pause arrives, and lasts: the real daemon and the real commands."""

import os
import resource
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path
from queue import SimpleQueue

import numpy as np
import pytest

from bench.shared.rig import cpu_seconds
from myocal.guided.models.tuning import retune
from myoctl.config import load_config
from myoctl.daemon.holds.keeper import HoldKeeper, keeping
from myoctl.daemon.holds.store import HoldStore
from myoctl.model.file import load_model, save_model
from myoctl.model.tuning import Lock, Tuning
from myoctl.protocol import roster
from myoctl.protocol.control import Control, NotRunning, find_socket, socket_name
from myoctl.protocol.holds import hold_file, leave_stop, stop_file
from myoctl.protocol.requests import reply_to
from myoctl.recordings import write_npz
from myoctl.support.errors import InputError
from support.processes import PATIENT, background, refusal, run, write_config
from support.signals import FOUR, fitted, simulated, with_channel
from support.waiting import free_port, until

SIMULATOR = {"driver": "simulator", "speed": 2}


def assert_held_until_resumed(daemon, holds):
    daemon.until(lambda m: m["raw"] != "rest")
    assert {m["state"] for m in daemon.messages} == {"paused"}
    assert daemon.status()["holds"] == holds
    run("myoctl", "resume", daemon.config)
    daemon.until(valid=True)
    assert daemon.status()["holds"] == []


def test_a_pause_outlasts_a_clean_stop_a_reboot_and_a_new_port(start_daemon, model_file, tmp_path):
    def start(folder=None):
        (runtime := tmp_path / os.urandom(2).hex()).mkdir()
        return start_daemon(SIMULATOR, model_file, folder=folder, env={"XDG_RUNTIME_DIR": runtime})

    first = start()
    assert run("myoctl", "pause", first.config).stdout == "paused\n"
    held_at = first.status()["held_at"]
    first.close()
    second = start(first.folder)
    assert second.status()["held_at"] == held_at == pytest.approx(time.time(), abs=240)
    assert (
        "holds     operator\nwearer    First wearer\n"
        in run("myoctl", "status", first.config).stdout
    )
    assert_held_until_resumed(second, ["operator"])
    second.close()
    start(first.folder).until(valid=True)


def test_a_frozen_daemon_that_is_ended_cleanly_starts_paused(start_daemon, model_file):
    first = start_daemon(SIMULATOR, model_file)
    first.until(valid=True)
    first.process.send_signal(signal.SIGSTOP)
    with background("myoctl", "pause", first.config):
        until(stop_file(hold_file(first.config)).exists)
    first.process.terminate()
    first.process.send_signal(signal.SIGCONT)
    assert first.process.wait(60) == 0
    assert_held_until_resumed(
        start_daemon(SIMULATOR, model_file, folder=first.folder), ["operator"]
    )


def test_a_pause_between_two_runs_counts(start_daemon, model_file):
    (first := start_daemon(SIMULATOR, model_file)).close()
    assert "it will be paused" in refusal("myoctl", "pause", first.config)
    assert_held_until_resumed(
        start_daemon(SIMULATOR, model_file, folder=first.folder), ["operator"]
    )


def test_a_slip_in_the_config_does_not_keep_a_pause_from_its_daemon(start_daemon, model_file):
    daemon = start_daemon(SIMULATOR, model_file)
    daemon.until(valid=True)
    daemon.config.write_text("[sorce")
    assert run("myoctl", "pause", daemon.config).stdout == "paused\n"


def test_holds_that_cannot_be_read_count_as_a_pause(start_daemon, model_file):
    (first := start_daemon(SIMULATOR, model_file)).close()
    hold_file(first.config).write_bytes(b"\0" * 40)
    second = start_daemon(SIMULATOR, model_file, folder=first.folder)
    assert_held_until_resumed(second, ["operator"])
    assert "cannot read the holds" in second.log


def test_a_pause_that_cannot_be_stored_pauses_and_says_so(start_daemon, model_file):
    daemon = start_daemon(SIMULATOR, model_file)
    daemon.until(valid=True)
    limits = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, limits[1]))
    said = run("myoctl", "pause", daemon.config, status=1).stderr
    assert "paused, but" in said
    assert "will not last" in said
    status = daemon.status()
    assert (status["state"], status["warnings"]) == ("paused", [status["unstored"]])
    assert HoldStore(hold_file(daemon.config)).read().paused_at  # by an empty file
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, limits)
    until(lambda: not daemon.status()["unstored"])
    assert HoldStore(hold_file(daemon.config)).read().paused_at == status["held_at"]


def test_a_disk_that_hangs_delays_no_stop(tmp_path):
    store, writing, back = HoldStore(tmp_path / "holds"), threading.Event(), threading.Event()
    store.write = lambda _: (writing.set(), back.wait(60))
    with keeping(keeper := HoldKeeper(store)):
        writing.wait(60)
        keeper.pause()
        with keeper.changing() as interlock:
            interlock.lock(time.monotonic())
        assert set(keeper.interlock.holds) == {"operator", "wearer"}
        assert "the disk does not answer" in keeper.settle()
        back.set()


def test_a_stop_that_is_left_during_a_slow_write_does_not_come_after_the_reply(tmp_path):
    keeper = HoldKeeper(store := HoldStore(tmp_path / "holds"))
    stops = [partial(leave_stop, store.path)]
    store.write = lambda _: stops and stops.pop()()
    (asking := threading.Thread(target=keeper.settle)).start()
    until(lambda: not keeper._waiting.empty())
    keeper._stopping = True  # so that it makes just this one round
    keeper.run()
    asking.join()
    assert not stop_file(store.path).exists()
    assert "operator" in keeper.interlock.holds


@pytest.mark.parametrize(("mark", "hold"), [("paused", "operator"), ("locked", "wearer")])
def test_the_marks_of_version_0_2_are_taken_over(model_file, tmp_path, mark, hold):
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    tables = {"source": SIMULATOR, "model": {"path": model_file}, "publish": {"endpoint": endpoint}}
    config = write_config(tmp_path / "arm.toml", **tables)
    roster.runtime_folder().mkdir(0o700, exist_ok=True)
    (old := roster.runtime_folder() / f"{socket_name(endpoint)}.{mark}").write_text(str(config))
    with background("myoctl", "run", config):
        assert until(lambda: status_of(config))["holds"] == [hold]
    assert not old.exists()


def status_of(config):
    try:
        return Control(find_socket(load_config(config))).request("status")
    except NotRunning:
        return None


def test_a_tool_does_not_reach_the_arm_that_has_taken_its_port(tmp_path):
    tables = {"source": SIMULATOR, "publish": {"endpoint": f"tcp://127.0.0.1:{free_port()}"}}
    left, right = (write_config(tmp_path / f"{name}.toml", **tables) for name in ("left", "right"))
    with background("myoctl", "run", left):
        until(lambda: status_of(left))
        control = Control.of(left)
    with background("myoctl", "run", right):
        until(lambda: status_of(right))
        with pytest.raises(NotRunning):
            control.request("resume")


def test_a_resume_that_was_asked_for_before_a_pause_is_refused(start_daemon, model_file):
    daemon, asked = start_daemon(SIMULATOR, model_file), time.monotonic()
    daemon.control.request("pause")
    with pytest.raises(InputError, match="stopped again after"):
        daemon.control.resume(asked)
    daemon.process.send_signal(signal.SIGSTOP)
    with socket.socket(socket.AF_UNIX) as first, socket.socket(socket.AF_UNIX) as second:
        for client in (first, second):
            client.connect(str(daemon.control.path))
        second.sendall(b'{"command": "pause"}\n')
        daemon.process.send_signal(signal.SIGCONT)
        assert b'"ok":true' in second.recv(1000)
        first.sendall(b'{"command": "resume"}\n')  # of a client that knows nothing of `asked`
        assert b"not resumed" in first.recv(1000)
    assert daemon.status()["holds"] == ["operator"]


def test_a_resume_counts_from_when_it_was_typed(start_daemon, model_file):
    daemon = start_daemon(SIMULATOR, model_file)
    with background("myoctl", "resume", daemon.config) as resume:
        until(lambda: cpu_seconds(resume.pid) > 0.02)  # of the 0.1 s or more that Python takes
        daemon.control.request("pause")
        resume.wait(60)
    assert daemon.status()["holds"] == ["operator"]
    both = 'eval "$0 pause $1"; eval "exec $0 resume $1"'
    subprocess.run(["sh", "-c", both, f"{sys.executable} -m myoctl", daemon.config], check=True)
    assert daemon.status()["holds"] == []


def test_a_resume_never_runs_the_last_wearers_model(start_daemon, model_file, tmp_path):
    """Even if whatever changed the wearer did not unload it, as a page of 0.2 does not."""
    daemon = start_daemon(SIMULATOR, shutil.copy(model_file, tmp_path / "arm.myo"))
    daemon.control.request("pause")
    (tmp_path / "arm-wearers.json").write_text('{"wearers": [{}, {"name": "Sam"}], "present": 1}')
    assert daemon.control.request("resume")["state"] == "uncalibrated"


def test_the_control_socket_outlasts_a_want_of_descriptors(start_daemon, model_file):
    daemon = start_daemon(SIMULATOR, model_file)
    daemon.until(valid=True)
    pid, replies = daemon.process.pid, SimpleQueue()
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (1, limits[1]))
    daemon.control.request("look", path="/")  # a waiting `accept` has its descriptor already
    threading.Thread(target=lambda: replies.put(daemon.control.request("pause", 60))).start()
    until(lambda: "cannot take a request: Too many open files" in daemon.log)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
    assert replies.get(timeout=60)["state"] == "paused"


def test_the_lock_outlasts_a_model_that_has_none(start_daemon, model_file, tmp_path):
    retune(None, model := Path(shutil.copy(model_file, tmp_path)), lock=Lock("close", 1))
    daemon = start_daemon(SIMULATOR | {"movements": []}, model, safety=PATIENT)
    daemon.control.request("cue", label="close")
    locked = daemon.until(state="paused")
    said = run("myoctl", "reload", model_file, "-c", daemon.config).stderr
    assert "the wearer's lock is on, but this model has none" in said
    daemon.until(lambda m: m["model"] != locked["model"])
    daemon.messages[:] = daemon.messages[daemon.messages.index(locked) :]
    assert_held_until_resumed(daemon, ["wearer"])


def test_without_a_model_a_resume_moves_nothing(start_daemon, model_file):
    daemon = start_daemon(SIMULATOR, model_file)
    daemon.until(valid=True)
    daemon.control.unload()
    daemon.until(state="uncalibrated", model=None)
    run("myoctl", "resume", daemon.config)
    assert (daemon.status()["state"], daemon.status()["model"]) == ("uncalibrated", None)
    daemon.control.reload(None)
    daemon.until(valid=True)


def test_a_stuck_envelope_electrode_stays_out_through_tuning(start_daemon, tmp_path):
    arm = simulated(1, 4, FOUR, envelope=True, rate=100.0)
    rail = np.quantile(arm.emg[:, 0], 0.75)
    arm = with_channel(arm, 0, arm.emg[:, 0].clip(0, rail))
    save_model(fitted(arm, envelope=True), model := tmp_path / "arm.myo")
    write_npz(with_channel(arm, 0, rail), tmp_path / "stuck.npz")
    source = {"driver": "replay", "path": tmp_path / "stuck.npz", "speed": 2}
    daemon = start_daemon(source, model, safety=PATIENT)
    found = daemon.until(bad_channels=[1])
    retune(daemon.control, model, {"open": Tuning(gain=2)})
    tuned = daemon.until(model=load_model(model).id)
    daemon.until(lambda m: m["sample"] > tuned["sample"] + 200)
    since = daemon.messages[daemon.messages.index(found) :]
    assert {(m["state"], *m["bad_channels"]) for m in since} == {("degraded", 1)}


def test_a_request_that_fails_inside_is_answered_with_the_cause():
    def fail(_):
        raise np.linalg.LinAlgError("Singular matrix")

    assert "Singular matrix" in reply_to(b'{"command": "reload"}', 0.0, fail)["error"]
