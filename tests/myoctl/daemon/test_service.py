"""What an operator relies on: systemd, logs, metrics, and who may listen."""

import logging
import re
import shutil
import signal
import socket
import subprocess
import urllib.request
from pathlib import Path

import pytest

from myoctl.client import Subscriber
from myoctl.daemon.system.logs import BURST, Throttle
from support.processes import refusal, run, write_config
from support.waiting import free_port, until

SIMULATOR = {"driver": "simulator"}
UNIT = Path(__file__).parents[3] / "systemd" / "myoctl@.service"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_the_unit_is_valid_and_hardened(tmp_path):
    unit = shutil.copy(UNIT, tmp_path / "myoctl@arm.service")
    verified = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert verified.returncode == 0
    assert "myoctl" not in verified.stderr
    report = subprocess.check_output(["systemd-analyze", "security", "--offline=true", unit])
    assert float(re.search(rb"exposure level for \S+ (\d+\.\d)", report)[1]) <= 3.0


def test_systemd_hears_ready_the_watchdog_and_stopping(start_daemon, model_file, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{tmp_path.name}{free_port()}")
        manager.settimeout(100)
        env = {"NOTIFY_SOCKET": f"@{manager.getsockname()[1:].decode()}", "WATCHDOG_USEC": "200000"}
        daemon = start_daemon(SIMULATOR, model_file, env=env)
        heard = iter(lambda: manager.recv(1000), None)
        assert next(heard) == b"READY=1"
        for expected in (b"WATCHDOG=1", b"STATUS=ok", b"WATCHDOG=1"):
            assert expected in heard
        daemon.process.send_signal(signal.SIGTERM)
        assert b"STOPPING=1" in heard


def test_the_journal_gets_levels_and_no_floods(start_daemon):
    source = {"driver": "quattrocento", "host": "127.0.0.1", "port": free_port()}
    daemon = start_daemon(source, env={"JOURNAL_STREAM": "1:2"})
    until(lambda: "refused" in daemon.log)
    for _ in range(40):
        daemon.until()
    assert all(re.match(r"<[46]>\w", line) for line in daemon.log.splitlines())
    assert daemon.log.count("refused") == 1
    throttle, record = Throttle(), logging.makeLogRecord({"msg": "again"})
    assert sum(throttle.filter(record) for _ in range(1000)) == BURST


def test_metrics_are_served(start_daemon, model_file):
    daemon = start_daemon(SIMULATOR, model_file, metrics={"port": (port := free_port())})
    daemon.until(valid=True)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://127.0.0.1:{port}/metrics") as reply:
        text = reply.read().decode()
    assert float(re.search(r"^myoctl_decisions_total (\S+)", text, re.MULTILINE)[1]) > 0
    assert 'myoctl_processing_seconds{statistic="p99"}' in text


@pytest.mark.parametrize(
    "tables",
    [
        {"publish": {"endpoint": "tcp://0.0.0.0:5555"}},
        {"publish": {"endpoint": "tcp://*:5555"}},
        {"publish": {"endpoint": "ipc://@anyone"}},
        {"metrics": {"port": 9000, "host": "0.0.0.0"}},
    ],
)
def test_an_open_address_needs_keys_or_consent(tmp_path, tables):
    config = write_config(tmp_path / "c.toml", source=SIMULATOR, **tables)
    assert "insecure = true" in refusal("myoctl", "check", config)
    consent = {name: keys | {"insecure": True} for name, keys in tables.items()}
    assert (
        "good" in run("myoctl", "check", write_config(config, source=SIMULATOR, **consent)).stdout
    )


def test_only_a_client_with_an_allowed_key_receives_anything(start_daemon, tmp_path):
    for name in ("daemon", "friend", "stranger"):
        run("myoctl", "keygen", tmp_path / name)
    assert (tmp_path / "daemon.key_secret").stat().st_mode & 0o077 == 0
    keys = {
        "secret_key": tmp_path / "daemon.key_secret",
        "allowed_clients": [tmp_path / "friend.key"],
    }
    daemon = start_daemon(SIMULATOR, publish={"endpoint": "tcp://127.0.0.1:*"} | keys)

    def subscriber(name):
        secret = tmp_path / f"{name}.key_secret"
        return Subscriber(daemon.endpoint, server_key=tmp_path / "daemon.key", secret_key=secret)

    with Subscriber(daemon.endpoint) as plain, subscriber("stranger") as stranger:
        with subscriber("friend") as friend:
            first = until(lambda: friend.wait()["seq"])
            until(lambda: friend.wait()["seq"] > first + 20)
        assert plain.latest()["run"] == stranger.latest()["run"] == ""
