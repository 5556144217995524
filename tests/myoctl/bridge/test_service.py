"""The bridge on real sockets, behind a publisher that says what the test wants."""

import re
import shutil
import signal
import socket
import subprocess
import threading
import time
from math import nan
from pathlib import Path

import pytest

from myoctl.bridge.service import serve
from myoctl.config import load_config
from support.bridge import ZEROS, add_bridge, bridging, decision
from support.processes import background
from support.waiting import until

UNIT = Path(__file__).parents[3] / "systemd" / "myoctl-bridge@.service"


def test_it_repeats_zeros_then_the_decision_and_ends_on_zeros(publisher, limb):
    with bridging(add_bridge(publisher.config, limb.url)):
        for seq in range(3):
            assert limb.next() == {"seq": seq, "valid": False, "joints": ZEROS}
        publisher.send(decision("open", 0.4))
        first = limb.until(valid=True)
        assert first["joints"] == {"grip": -0.4, "wrist": 0.0}
        assert limb.next() == first | {"seq": first["seq"] + 1}
    assert [(c["valid"], c["joints"]) for c in limb.backlog()[-3:]] == [(False, ZEROS)] * 3


def test_with_a_name_it_obeys_no_other_even_if_that_is_heard_first(publisher, limb, caplog):
    with bridging(add_bridge(publisher.config, limb.url, 'name = "left"')):
        publisher.send(decision("open", name="right"))
        until(lambda: "the daemon `right` has the port, not the daemon `left`" in caplog.text)
        publisher.send(decision("close", name="left"))
        assert limb.until(valid=True)["joints"]["grip"] > 0


def test_a_decision_expires(publisher, limb):
    with bridging(add_bridge(publisher.config, limb.url)):
        publisher.send(decision())
        limb.until(valid=True)
        publisher.send(decision(ttl_ms=50))
        assert limb.until(valid=False)["joints"] == ZEROS


def test_a_decision_that_claims_a_minute_lasts_only_seconds(publisher, limb):
    with bridging(add_bridge(publisher.config, limb.url)):
        publisher.send(decision())
        limb.until(valid=True)
        publisher.send(decision(speed=0.25), repeat=False)
        first = limb.until(lambda command: command["joints"]["grip"] != 0.5)
        assert limb.until(valid=False)["seq"] - first["seq"] <= 1.5 * 50 + 2  # beats


def test_it_stops_for_each_bad_message_and_goes_on(publisher, limb):
    bad = [b"\xc1", b"", [1], decision(speed=nan), decision(dof={"bend": nan}), decision(label=7)]
    bad += [decision(dof=7, ttl_ms=0), decision(t=time.time() - 3600), decision(valid=False)]
    with bridging(add_bridge(publisher.config, limb.url)):
        for message in bad:
            publisher.send(decision())
            limb.until(valid=True)
            publisher.send(message)
            assert limb.until(valid=False)["joints"] == ZEROS


def test_an_internal_error_ends_on_zeros(publisher, limb):
    config = load_config(add_bridge(publisher.config, limb.url))

    def fail_once_moving():
        if any(command["valid"] for command in limb.backlog()):
            raise RuntimeError

    sender = threading.Thread(target=publisher.send, args=(decision(),))
    sender.start()
    with pytest.raises(RuntimeError):
        serve(config, fail_once_moving)
    sender.join()
    assert limb.backlog()[-1]["joints"] == ZEROS


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_a_signal_ends_it_on_zeros_and_systemd_hears_of_it(
    publisher, limb, folder, monkeypatch, number
):
    monkeypatch.setenv("NOTIFY_SOCKET", str(folder / "notify"))
    monkeypatch.setenv("WATCHDOG_USEC", "600000000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(folder / "notify"))
        manager.settimeout(60)
        inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
        with background("myoctl", "bridge", add_bridge(publisher.config, limb.url)) as bridge:
            signal.signal(signal.SIGHUP, inherited)
            publisher.send(decision())
            limb.until(valid=True)
            bridge.send_signal(number)
            assert bridge.wait(60) == 0
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"STOPPING=1"]
    assert limb.backlog()[-1]["joints"] == ZEROS


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_the_unit_is_valid_and_hardened(tmp_path):
    unit = shutil.copy(UNIT, tmp_path / "myoctl-bridge@arm.service")
    verified = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (verified.returncode, "myoctl" in verified.stderr) == (0, False)
    report = subprocess.check_output(["systemd-analyze", "security", "--offline=true", unit])
    assert float(re.search(rb"exposure level for \S+ (\d+\.\d)", report)[1]) <= 3.0
