"""Who is the Trigno's master, and what is left behind."""

import os
import socket
from contextlib import contextmanager
from pathlib import Path

import pytest

from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.trigno.claim import Claim
from myoctl_drivers.trigno.emulator import Emulator, Setup
from support.devices import Cable, Keeper, scripted
from support.trigno import ask, emulator, source
from support.waiting import until

UNUSUAL = {"ENDIAN": "BIG", "UPSAMPLE": "OFF", "BACKWARDS COMPATIBILITY": "OFF"}
UNUSUAL |= {"TRIGGER START": "ON", "TRIGGER STOP": "ON"}


@pytest.fixture(autouse=True)
def _own_marks_and_short_silences(tmp_path, monkeypatch):
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))
    monkeypatch.setattr("myoctl_drivers.rows.SILENCE_SECONDS", 1.0)


@contextmanager
def another_program(e):
    with socket.create_connection(("127.0.0.1", e.ports[0])) as client:
        client.recv(1000)
        yield client


def test_the_emulator_keeps_a_dropped_master_and_lets_a_slave_quit_for_all():
    with emulator() as e:
        with another_program(e) as first:
            assert ask(first, "START") == "OK"
        with another_program(e) as second:
            assert ask(second, "MASTER?") == "NO"
            assert ask(second, "STOP") == "CONNECTION NOT MASTER"
            assert e.acquiring
            assert (ask(second, "QUIT"), e.acquiring) == ("BYE", False)


def test_control_is_taken_back_from_our_lost_connection_and_the_settings_put_back():
    with emulator(hang_up_after=0.3, electrodes=2) as e:
        e.station.settings |= UNUSUAL
        with Keeper(source(e.ports)) as keeper:
            until(lambda: keeper.connections == 2 and not keeper.link_error)
            assert abs(keeper.rows(keeper.count)).max() < 0.01
        assert "MASTER" in e.heard
        assert (e.station.settings, e.acquiring, e.heard[-1]) == (UNUSUAL, False, "QUIT")


def test_after_a_pulled_cable_our_own_acquisition_is_read_on():
    with emulator(electrodes=2) as e, Cable(*e.ports) as cable:
        with Keeper(source(cable.ports)) as keeper:
            keeper.rows(1)
            cable.pull()
            until(lambda: keeper.connections == 2)
            assert keeper.rows(keeper.count + 100)[-100:].all()
            assert keeper.details["role"] == "slave of a lost connection"
        assert e.acquiring
        assert not {"STOP", "QUIT"} & set(e.heard)


def test_a_daemon_that_was_killed_gets_control_back(start_daemon, tmp_path):
    with emulator(electrodes=2) as e:
        daemon = start_daemon(source(e.ports))
        daemon.until(lambda m: m["sample"] > 0)
        daemon.process.kill()
        daemon.process.wait()
        with Keeper(source(e.ports)) as keeper:
            assert keeper.rows(100).all()
        assert (e.acquiring, e.heard[-1], list(tmp_path.iterdir())) == (False, "QUIT", [])


def test_the_mark_of_a_dead_daemon_runs_out(tmp_path):
    with Claim("arm:1").held():
        assert not Claim("arm:1").stands()
    assert (Claim("arm:1").stands(), Claim("arm:2").stands()) == (True, False)
    os.utime(*Path(tmp_path).iterdir(), (0, 0))
    assert not Claim("arm:1").stands()


def test_another_daemon_is_left_alone():
    with emulator() as e, Keeper(source(e.ports)) as master:
        master.rows(1)
        with Keeper(source(e.ports)) as slave:
            assert "another program is the master" in slave.trouble()
        master.rows(master.count + 200)
        assert master.connections == 1
        assert not {"MASTER", "STOP", "QUIT"} & set(e.heard)


def test_an_idle_master_is_deposed_only_when_asked():
    with emulator() as e, another_program(e) as other:
        with Keeper(source(e.ports)) as keeper:
            assert "another program is the master" in keeper.trouble()
        assert ask(other, "MASTER?") == "YES"
        with Keeper(source(e.ports, take_master=True)) as keeper:
            keeper.rows(1)
            assert ask(other, "MASTER?") == "NO"


def test_a_server_that_was_restarted_has_no_connection_of_ours():
    first = emulator()
    with Keeper(source(first.ports)) as keeper:
        with first:
            keeper.rows(1)
        until(lambda: "refused" in (keeper.link_error or ""))
        assert not keeper.driver._control.claim.stands()
        with Emulator(Playback(Options()), Setup(), first.ports):
            until(lambda: keeper.connections == 2)


def test_a_connection_that_is_told_it_is_not_the_master_leaves_without_a_word():
    heard = []

    def commands(client):
        client.sendall(b"Delsys\r\n\r\n")
        while text := client.recv(1000).decode().strip():
            heard.append(text)
            reply = "INVALID COMMAND" if "?" in text else "OK"
            client.sendall(
                f"{'CONNECTION NOT MASTER' if text == 'START' else reply}\r\n\r\n".encode()
            )

    with scripted(commands) as first, scripted(lambda _: None) as second:
        with Keeper(source((first, second), channels="1")) as keeper:
            assert "NOT MASTER; another program is the master" in keeper.trouble()
        assert not {"MASTER", "STOP", "QUIT"} & set(heard)
