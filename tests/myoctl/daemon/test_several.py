"""Several daemons on one machine: one stop for all, and a model file for each."""

import json
import os
import shutil
import signal
import socket
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from myoctl.cli import main
from myoctl.client import Subscriber
from myoctl.config import load_config
from myoctl.daemon.holds.store import HoldStore
from myoctl.daemon.system.registration import registered
from myoctl.model.file import load_model
from myoctl.protocol import all_daemons, holds, roster
from myoctl.protocol.control import find_socket, listening
from myoctl.protocol.shared_models import configs_sharing, require_own_model, sharing_warnings
from myoctl.support.errors import InputError
from support.processes import background, write_config
from support.waiting import until

SIMULATOR = {"driver": "simulator"}
REAL_FOLDERS = roster.all_folders


@pytest.fixture(autouse=True)
def run_folder(monkeypatch):
    """`--all` is run in this process and shown these folders alone, or it would stop real arms."""
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        (root / "myoctl").mkdir(0o700)
        (root / "service").mkdir()
        monkeypatch.setenv("XDG_RUNTIME_DIR", name)
        monkeypatch.setattr(roster, "SERVICE_FOLDER", root / "service")
        monkeypatch.setattr(holds, "SERVICE_STATE", root / "var")
        monkeypatch.setattr(roster, "all_folders", lambda: [root / "myoctl", *root.glob("s*/*/")])
        yield root


@pytest.fixture
def myoctl(monkeypatch, capsys):
    def call(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["myoctl", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        said = capsys.readouterr()
        assert end.value.code == status, said
        return said

    return call


def arm(folder, name, model=None):
    tables = {"source": SIMULATOR, "publish": {"endpoint": "tcp://127.0.0.1:*"}}
    tables |= {"model": {"path": model}} if model else {}
    return load_config(write_config(folder / f"{name}.toml", **tables))


@contextmanager
def answering(path, reply):
    """Something on a control socket that gives every request the same reply."""

    def serve():
        while True:
            try:
                client = server.accept()[0]
            except OSError:
                return
            with client:
                if client.recv(1000):
                    client.sendall(reply + b"\n")

    path.parent.mkdir(exist_ok=True)
    with socket.create_server(str(path), family=socket.AF_UNIX) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield
        server.shutdown(socket.SHUT_RDWR)


def test_all_are_paused_though_one_hangs(start_daemon, model_file, myoctl, tmp_path, monkeypatch):
    left = arm(tmp_path, "left")
    with background("myoctl", "run", left.path) as hanging:
        own_socket = start_daemon(SIMULATOR, model_file)
        own_socket.until(valid=True)
        until(lambda: not any("error" in each for each in all_daemons.status_of_all()))
        assert listening(find_socket(left))
        statuses = json.loads(myoctl("status", "--all", "--json").out)
        assert [each["name"] for each in statuses] == ["arm", "left"]
        assert statuses[1]["pid"] == hanging.pid

        hanging.send_signal(signal.SIGSTOP)
        try:
            with monkeypatch.context() as patch:
                patch.setattr(all_daemons, "TIMEOUT", 1.5)
                said = myoctl("pause", "--all", status=1)
                assert "unreachable" in myoctl("status", "--all", status=1).out
        finally:
            hanging.kill()  # as the watchdog would
        assert said.out == "arm: paused\nleft: NOT PAUSED\n"
        assert "could not pause left (" in said.err
        assert own_socket.status()["state"] == "paused"

    with background("myoctl", "run", left.path):
        until(lambda: [e.get("state") for e in all_daemons.status_of_all()] == ["paused"] * 2)
        assert myoctl("pause", "--all").out == "arm: paused\nleft: paused\n"
        myoctl("resume", left.path)
        myoctl("resume", own_socket.config)
        own_socket.until(valid=True)
        assert not list(tmp_path.glob(".*.stop"))


def test_one_that_is_starting_is_named_and_will_start_paused(
    myoctl, tmp_path, run_folder, monkeypatch
):
    for folder in ("service", "var"):
        (run_folder / folder / "right").mkdir(parents=True)
    with registered(arm(tmp_path, "left")) as registration:
        error = myoctl("pause", "--all", status=1).err
        assert HoldStore(registration.holds).take_stop()
    assert "left (it is still starting" in error
    assert "right (it is still starting" in error
    monkeypatch.setenv("STATE_DIRECTORY", str(run_folder / "var" / "right"))
    assert HoldStore(holds.hold_file(Path("/etc/myoctl/right.toml"))).take_stop()


@pytest.mark.parametrize(
    "reply", [b'{"ok":false,"error":"no"}', b'{"ok":true,"state":"ok"}', b"[]", b"{", b""]
)
def test_only_a_confirmed_pause_counts(myoctl, run_folder, reply):
    """Neither has a card, like a daemon of an earlier release."""
    with (
        answering(run_folder / "service/left/a.sock", reply),
        answering(run_folder / "service/right/a.sock", b'{"ok":true,"state":"paused"}'),
    ):
        assert myoctl("pause", "--all", status=1).out == "left: NOT PAUSED\nright: paused\n"


@pytest.mark.parametrize("command", ["check", "pause"])
def test_the_pause_of_a_daemon_of_0_2_is_stored_for_the_next(myoctl, run_folder, command):
    config = write_config(run_folder / "arm.toml", source=SIMULATOR, control={"socket": "old"})
    holds.hold_file(config).touch()
    with answering(run_folder / "old", b'{"ok":true,"state":"paused"}'):
        myoctl(command, config)
    assert HoldStore(holds.hold_file(config)).take_stop()


def test_what_a_killed_daemon_left_is_no_daemon(myoctl, run_folder):
    folder = run_folder / "myoctl"
    (folder / "a.card").write_text('{"name":"a","config":"/a","models":[],"socket":"a.sock"}')
    (folder / "a.lock").touch()
    socket.create_server(str(folder / "a.sock"), family=socket.AF_UNIX).close()
    assert json.loads(myoctl("status", "--all", "--json").out) == []
    assert "no daemon" in myoctl("pause", "--all", status=2).err
    assert "either" in myoctl("pause", "--all", "arm.toml", status=2).err


def test_a_daemon_is_listed_even_without_a_usable_runtime_folder(monkeypatch, run_folder, tmp_path):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(run_folder / "absent"))
    monkeypatch.setattr(roster, "fallback_folder", lambda user: run_folder / f"tmp-{user}")
    fallback = run_folder / f"tmp-{os.getuid()}"
    with registered(arm(tmp_path, "left")):
        assert fallback in REAL_FOLDERS()
        assert [card.name for card in roster.live_cards(fallback)] == ["left"]
    assert not list(fallback.iterdir())


@pytest.mark.parametrize("theirs", ["arm.myo", "sub/../arm.myo", "link.myo", "here/arm.myo"])
def test_a_shared_model_is_seen_by_any_path_and_through_a_rename(tmp_path, theirs):
    model = tmp_path / "arm.myo"
    (tmp_path / "sub").mkdir()
    (tmp_path / "link.myo").symlink_to("arm.myo")
    (tmp_path / "here").symlink_to(".")
    left, right = arm(tmp_path, "left", model), arm(tmp_path, "right", theirs)
    with registered(left), registered(right):
        for _ in ("before there is a file", "with one", "with another in its place"):
            with pytest.raises(InputError, match="also the model of right"):
                require_own_model(left, model)
            assert "model of left" in sharing_warnings(right, right.model.path)[0]
            (tmp_path / "new").touch()
            (tmp_path / "new").replace(model)
        require_own_model(left, tmp_path / "other.myo")
    require_own_model(left, model)
    assert list(configs_sharing(left, model)) == [right.path]


def test_a_hard_link_is_warned_of_until_a_rename_parts_it(tmp_path):
    (model := tmp_path / "left.myo").touch()
    (tmp_path / "right.myo").hardlink_to(model)
    left = arm(tmp_path, "left", model)
    with registered(arm(tmp_path, "right", "right.myo")):
        assert sharing_warnings(left, model)
        require_own_model(left, model)
        (tmp_path / "new").touch()
        (tmp_path / "new").replace(model)
        assert not sharing_warnings(left, model)


def test_a_daemon_tells_its_name_and_model_and_who_shares_that(
    start_daemon, model_file, myoctl, tmp_path
):
    mine, other = (Path(shutil.copy(model_file, tmp_path / name)) for name in ("a.myo", "b.myo"))
    identity, right = load_model(mine).id, arm(tmp_path, "right", other)
    with registered(arm(tmp_path, "left", mine)):
        daemon = start_daemon(SIMULATOR, mine)
        daemon.until(valid=True, name="arm", model=identity)
        until(lambda: "also the model of left" in daemon.log)
    assert f"arm runs model {mine} (id {identity})" in daemon.log
    text = myoctl("status", daemon.config).out
    assert text.startswith("name      arm\n")
    assert identity in text
    assert "also the model" not in text

    with registered(right):
        assert "also the model of right" in myoctl("reload", other, "-c", daemon.config).err
        with pytest.raises(InputError, match="also the model of arm"):
            require_own_model(right, other)

    with Subscriber("ipc://" + str(tmp_path / "silent")) as unheard:
        assert unheard.latest().keys() == daemon.messages[-1].keys() - {"dof"}
        assert (unheard.latest()["name"], unheard.latest()["model"]) == ("", None)
    with Subscriber(daemon.endpoint) as decisions:
        until(lambda: decisions.wait()["valid"])
        daemon.process.kill()
        until(lambda: not decisions.wait()["valid"])
        assert (decisions.latest()["name"], decisions.latest()["model"]) == ("arm", identity)
