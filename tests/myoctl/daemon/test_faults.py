"""Whatever goes wrong, the output is rest, and stays so until all has refilled."""

import signal
import threading
import time
from contextlib import closing, contextmanager
from functools import partial
from queue import SimpleQueue

import msgpack
import numpy as np
import pytest
import zmq

from bench.safety import campaign, soak
from bench.safety.mishaps import in_each_decision
from myoctl.daemon.realtime.fast_path import QUICK
from myoctl.daemon.realtime.intake import Intake
from myoctl.daemon.realtime.loop import Loop
from myoctl.daemon.realtime.publisher import Publisher
from myoctl.decoding.decoder import Decoder
from myoctl.model.file import save_model
from myoctl.recordings import write_npz
from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.simulator.driver import Simulator, SimulatorSettings
from myoctl_drivers.trigno.emulator import Emulator, Setup
from support.devices import emulated
from support.processes import PATIENT
from support.signals import fitted, simulated, with_channel
from support.waiting import free_port, until

SIMULATOR = {"driver": "simulator"}


def test_sigterm_delivers_a_final_stopped(start_daemon, model_file):
    daemon = start_daemon(SIMULATOR, model_file)
    daemon.until(valid=True)
    daemon.process.terminate()
    last = daemon.until(state="stopped")
    assert (last["valid"], last["label"], last["speed"]) == (False, "rest", 0)
    assert daemon.process.wait(20) == 0


def test_it_waits_for_the_amplifier_and_runs_without_a_model(start_daemon):
    ports = (free_port(), free_port(), 0)
    source = {
        "driver": "trigno",
        "host": "127.0.0.1",
        "command_port": ports[0],
        "emg_port": ports[1],
    }
    daemon = start_daemon(source, "not-yet.myo")
    assert [daemon.until()["state"] for _ in range(3)] == ["uncalibrated"] * 3
    until(lambda: "connection refused; is the Trigno Control Utility running" in daemon.log)
    with Emulator(Playback(Options()), Setup(), ports):
        daemon.until(lambda m: m["sample"] > 100, state="uncalibrated")


def test_samples_that_are_not_finite_are_rest(start_daemon, model_file, tmp_path):
    write_npz(with_channel(simulated(2, 1), 1, np.nan, 4000, 5000), tmp_path / "nan.npz")
    source = {"driver": "replay", "path": tmp_path / "nan.npz", "speed": 4}
    daemon = start_daemon(source, model_file, safety=PATIENT)
    daemon.until(state="stopped")
    valid = [m["sample"] for m in daemon.messages if m["valid"]]
    assert (max(s for s in valid if s < 5000), min(s for s in valid if s > 4000)) == (4000, 5400)
    assert "NaN in channel 2 at sample 4001" in daemon.log


def test_a_frozen_daemon_skips_what_went_stale_and_counts_it(start_daemon, model_file):
    daemon = start_daemon(SIMULATOR, model_file)
    with closing(start_daemon(SIMULATOR, model_file)) as clock:
        daemon.until(valid=True)
        daemon.process.send_signal(signal.SIGSTOP)
        frozen_at = clock.status()["counts"]["samples"]
        clock.until(lambda m: m["sample"] > frozen_at + 1000)
    thawed = time.time()
    daemon.process.send_signal(signal.SIGCONT)
    daemon.until(lambda m: m["t"] > thawed + 0.2, valid=True)
    assert daemon.status()["counts"]["skipped_windows"] >= 30
    valid = [m for m in daemon.messages if m["valid"]]
    assert all(m["delay_ms"]["processing"] < m["ttl_ms"] + 20 for m in valid)
    assert max(np.diff([m["sample"] for m in valid])) > 900


def test_a_link_that_is_too_slow_gives_rest_but_a_slow_simulator_does_not(start_daemon, tmp_path):
    save_model(fitted(simulated(rate=2000)), model := tmp_path / "arm.myo")
    with emulated("trigno", electrodes=8, speed=0.4) as source:
        daemon = start_daemon(source, model)
        daemon.until(lambda m: m["sample"] > 2000)
        assert not any(daemon.until()["valid"] for _ in range(30))
        until(lambda: "arrive late" in (daemon.status()["problem"] or ""))
    slow = start_daemon(SIMULATOR | {"rate": 2000, "speed": 0.4}, model)
    slow.until(lambda m: m["sample"] > 1500, valid=True)


def test_a_reload_that_turns_out_not_to_fit_does_not_end_the_service(start_daemon, model_file):
    ports = {"command_port": free_port(), "emg_port": free_port()}
    daemon = start_daemon({"driver": "trigno", "host": "127.0.0.1"} | ports)
    daemon.control.reload(model_file)
    with Emulator(Playback(Options(electrodes=8)), Setup(), (*ports.values(), 0)):
        until(lambda: "trained at 1000 Hz" in (daemon.status()["problem"] or ""))
        assert daemon.until(lambda m: m["sample"] > 1000)["state"] == "no_signal"


def test_a_pause_outlives_an_exit_on_an_error(start_daemon, model_file):
    ports = {"command_port": free_port(), "emg_port": free_port()}
    first = start_daemon({"driver": "trigno", "host": "127.0.0.1"} | ports, model_file)
    first.control.request("pause")
    with Emulator(Playback(Options(electrodes=8)), Setup(), (*ports.values(), 0)):
        assert first.process.wait(60) == 2
    assert start_daemon(SIMULATOR, model_file, folder=first.folder).until()["state"] == "paused"


@contextmanager
def in_process(decoder, patience=5.0):
    """The loop on the simulator, and its messages."""
    inbox = SimpleQueue()
    intake = Intake(Simulator(SimulatorSettings()), partial(inbox.put, None), patience)
    with (
        zmq.Context() as context,
        context.socket(zmq.PAIR) as out,
        context.socket(zmq.PAIR) as ours,
    ):
        out.bind("inproc://decisions")
        ours.connect("inproc://decisions")
        loop = Loop(intake, Publisher(out), inbox, decoder)
        thread = threading.Thread(target=loop.run, args=[lambda: None], name="decode")
        intake.open()
        thread.start()
        try:
            yield loop, iter(lambda: msgpack.unpackb(ours.recv()), None)
        finally:
            loop.stopping = True
            thread.join()
            intake.close()


def test_only_quick_decisions_are_made_on_the_drivers_thread(model):
    decoder, threads, slow = Decoder(model), [], threading.Event()

    def stage():
        if slow.is_set():
            time.sleep(2 * QUICK)
        threads.append(threading.current_thread().name)

    in_each_decision(decoder, stage)
    with in_process(decoder):
        until(lambda: "driver" in threads)
        slow.set()
        first = len(threads) + 2
        until(lambda: len(threads) > first + 10)
    assert set(threads[first:]) == {"decode"}


def test_a_decision_that_went_stale_in_the_making_is_not_sent(model):
    decoder, delays = Decoder(model), [0.5]
    with in_process(decoder, patience=0.2) as (loop, heard):
        next(m for m in heard if m["valid"])
        in_each_decision(decoder, lambda: delays and time.sleep(delays.pop()))
        until(lambda: loop.skipped and loop.publisher.last["valid"])
    assert max(loop.publisher.processing_ms) < 500


def test_an_internal_error_is_rest_and_then_recovery(model, caplog):
    decoder, errors = Decoder(model), [ZeroDivisionError()]

    def failing_once():
        if errors:
            raise errors.pop()

    with in_process(decoder) as (loop, heard):
        next(m for m in heard if m["valid"])
        in_each_decision(decoder, failing_once)
        rest = next(m for m in heard if not m["valid"])
        back = next(m for m in heard if m["valid"])
    assert rest["state"] == "no_signal"
    assert back["sample"] - rest["sample"] >= 150 + 200 + 50
    assert loop.errors == 1
    assert "internal error" in caplog.text


@pytest.mark.parametrize("device", ["quattrocento", "trigno"])
def test_a_short_fault_campaign(device):
    outcomes = campaign.run(device, campaign.schedule(device, 1, seed=1), deadline=30)
    assert {outcome.fault for outcome in outcomes} >= {"stall", "killed", "flat", "full disk"}
    assert [outcome for outcome in outcomes if outcome.wrongly_valid or outcome.back is None] == []


def test_a_short_soak():
    result = soak.run(hours=0.05)
    assert result.last_sample > 2**32
    assert result.decisions == result.expected_decisions
    assert result.drift < 1e-4
