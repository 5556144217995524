import socket
import tomllib
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from myoctl.daemon.operators.status import only_zeros
from myoctl.model.file import save_model
from myoctl_drivers.link import Link
from myoctl_drivers.trigno.emulator import Setup
from support.devices import Keeper, driver_for, scripted
from support.signals import fitted, simulated, with_channel
from support.trigno import ask, emulator, source
from support.waiting import until

MILLIVOLT = bytes.fromhex("6f12833a")


def test_sensors_are_mapped_to_columns_from_replies_laid_out_by_hand():
    """A four-channel sensor in slot 1 moves slot 7 to column 8; a pairing ends unasked."""
    replies = {"MASTER?": "SENSOR 7 PAIR COMPLETE\r\n\r\nYES", "QUIT": "BYE"}
    replies |= {"BACKWARDS COMPATIBILITY?": "YES"}
    for slot, start, count in [(1, 0, 4), (7, 8, 1)]:
        replies |= {f"SENSOR {slot} PAIRED?": "YES", f"SENSOR {slot} ACTIVE?": "YES"}
        replies |= {f"SENSOR {slot} STARTINDEX?": start, f"SENSOR {slot} EMGCHANNELCOUNT?": count}
    heard = []

    def commands(client):
        client.sendall(b"Delsys Trigno System Digital Protocol Version 2.6 \r\n\r\n")
        while packet := client.recv(1000):
            heard.append(packet)
            text = packet.decode().strip()
            client.sendall(f"{replies.get(text, 'NO' if '?' in text else 'OK')}\r\n\r\n".encode())

    row = MILLIVOLT + bytes(28) + bytes.fromhex("6f1283ba") + bytes(28)
    with scripted(commands) as first, scripted(lambda client: client.sendall(row * 27)) as second:
        with Keeper(source((first, second))) as keeper:
            np.testing.assert_allclose(keeper.rows(27), [[0.001, 0, 0, 0, -0.001]] * 27)
            assert (keeper.ring.rate, keeper.details["sensors"]) == (2000, "1 1 1 1 7")
        farewell = [b"MASTER?\r\n\r\n", b"STOP\r\n\r\n", b"QUIT\r\n\r\n"]
        assert heard[-4:] == [bytes.fromhex("53544152540d0a0d0a"), *farewell]


@pytest.mark.parametrize(
    ("keys", "old", "rate"),
    [
        ({}, False, 2000),
        ({"upsample": False}, False, 1111.111),
        ({"backwards_compatibility": False}, False, 1259.259),
        ({"legacy": True}, True, 2000),
        ({"legacy": True, "upsample": False}, True, 1925.926),
    ],
)
def test_the_rate_follows_from_the_settings(keys, old, rate):
    with (
        emulator(Setup(old=old), electrodes=3) as e,
        Keeper(source(e.ports, 1 + old, **keys)) as keeper,
    ):
        assert keeper.rows(60).all()
        assert (keeper.ring.rate, keeper.ring.channels) == (pytest.approx(rate, abs=1e-3), 3)


@pytest.mark.parametrize("base", [0, 1])
def test_slots_are_not_columns(base):
    with emulator(Setup(quattro=True, index_base=base)) as e:
        with Keeper(source(e.ports, sensors=[3, 1])) as keeper:
            keeper.rows(1)
        assert keeper.stream.columns == (5, 0, 1, 2, 3)


def test_the_wrong_port_is_named_as_the_cause_of_zeros():
    with emulator() as e, Keeper(source(e.ports, 2)) as keeper:
        assert "remove source.emg_port and set source.legacy" in until(lambda: only_zeros(keeper))


@pytest.mark.parametrize("command", ["START", "UPSAMPLE"])
def test_a_refused_command_is_named(command):
    with emulator(refuse=command) as e, Keeper(source(e.ports)) as keeper:
        assert f"answers {command}" in keeper.trouble()
        assert "CANNOT COMPLETE" in keeper.trouble()


@pytest.mark.parametrize("base", [0, 1])
def test_the_index_base_is_found_with_slot_1_empty(base):
    setup = Setup(first_slot=3, quattro=True, index_base=base)
    with emulator(setup, electrodes=5) as e, Keeper(source(e.ports)) as keeper:
        assert keeper.rows(30).all()
        assert (keeper.stream.columns, keeper.details["index_base"]) == ((2, 3, 4, 5, 6), base)


def test_a_model_that_was_calibrated_off_by_one_still_gets_its_channels(model, caplog):
    setup, off = Setup(first_slot=2, index_base=0), fitted(with_channel(simulated(), 0, 0.0))
    with emulator(setup, electrodes=8) as e:
        for trained, first in [(model, 1), (off, 0)]:
            with Keeper(source(e.ports), trained) as keeper:
                keeper.rows(1)
            assert keeper.stream.columns == tuple(range(first, first + 8))
            assert ("off by one" in caplog.text) == (trained is off)


def test_sensors_that_send_no_raw_emg_are_left_out_unless_asked_for(caplog):
    with emulator(Setup(rms=True, goniometer=True), electrodes=5) as e:
        with Keeper(source(e.ports)) as keeper:
            assert keeper.rows(1).shape == (1, 5)
        assert "slot 6 is in the RMS mode 68, not raw EMG, and is left out" in caplog.text
        assert "slot 7 is a goniometer" in caplog.text
        with Keeper(source(e.ports, sensors=[7, 6])) as keeper:
            np.testing.assert_allclose(keeper.rows(1), [[30, 30, 2e-5]])


@pytest.mark.parametrize(("electrodes", "others"), [(5, 3), (8, 0)])
def test_a_model_gets_the_sensors_that_it_was_trained_with(model, electrodes, others):
    setup = Setup(rms=True, goniometer=True)
    with emulator(setup, electrodes=electrodes) as e, Keeper(source(e.ports), model) as keeper:
        assert keeper.rows(1).shape == (1, electrodes + others)


@pytest.mark.parametrize(
    ("query", "reply", "said"),
    [
        ("MODE?", "MODE 83 (RMS)", "in the RMS mode 83"),
        ("CHANNEL 1 UNITS?", "\xb0", "a goniometer"),
    ],
)
def test_with_no_raw_emg_at_all_the_cause_is_named(query, reply, said):
    replies = {"MASTER?": "YES", "SENSOR 1 PAIRED?": "YES", "SENSOR 1 ACTIVE?": "YES"}
    replies |= {"SENSOR 1 STARTINDEX?": 1, "SENSOR 1 EMGCHANNELCOUNT?": 1}
    replies |= {f"SENSOR 1 {query}": reply}

    def commands(client):
        client.sendall(b"Delsys\r\n\r\n")
        while text := client.recv(1000).decode().strip():
            answer = replies.get(text, "NO" if "?" in text else "OK")
            client.sendall(f"{answer}\r\n\r\n".encode("latin-1"))

    with scripted(commands) as port, Keeper(source((port, port))) as keeper:
        assert f"slot 1 is {said}" in keeper.trouble()


def test_the_first_data_may_take_longer_than_other_devices(monkeypatch):
    waits = []

    def receive_into(link, buffer, timeout, original=Link.receive_into):
        waits.append((link.name, timeout))
        return original(link, buffer, timeout)

    monkeypatch.setattr(Link, "receive_into", receive_into)
    with emulator(Setup(start_delay=0.2)) as e, Keeper(source(e.ports)) as keeper:
        keeper.rows(1)
    assert next(wait for name, wait in waits if name.endswith(f":{e.ports[1]}")) >= 30


def test_legacy_moves_the_example_config_to_the_other_port():
    keys = tomllib.loads((Path(__file__).parents[2] / "config/trigno.toml").read_text())["source"]
    stream = driver_for(keys | {"legacy": True, "channels": "1"}).expected()
    assert stream.device.endswith(":50041")


def test_the_emulator_serves_a_client_that_asks_everything_and_opens_every_port():
    with emulator(electrodes=2) as e, ExitStack() as stack:
        client, emg, _, aux, legacy_aux = (
            stack.enter_context(socket.create_connection(("127.0.0.1", port)))
            for port in [*e.ports, *e.aux_ports]
        )
        client.recv(1000)
        assert ask(client, "SENSOR 2 SETMODE 40") == "Sensor 2 set to MODE 40"
        assert ask(client, "BACKWARDS COMPATIBILITY OFF") == "OK"
        assert [ask(client, q) for q in ("SENSOR 2 MODE?", "MAX SAMPLES EMG")] == ["40", "29"]
        assert ask(client, "SENSOR 2 CHANNEL 1 RATE?") == "2148.148"
        assert ask(client, "BASE SERIAL?").startswith("BID:")
        assert ask(client, "START") == "OK"
        for link, width, live in [(emg, 16, [0, 1]), (aux, 144, [2, 11]), (legacy_aux, 48, [2, 5])]:
            rows = np.frombuffer(link.recv(16 * width, socket.MSG_WAITALL), "<f4").reshape(4, width)
            assert np.flatnonzero(rows.any(axis=0)).tolist() == live


def test_a_stop_trigger_ends_the_connection():
    def commands(client):
        client.sendall(b"Delsys\r\n\r\n")
        while packet := client.recv(1000):
            client.sendall(
                b"OK\r\n\r\nSTOPPED\r\n\r\n" if packet.startswith(b"START") else b"OK\r\n\r\n"
            )

    with scripted(commands) as first, scripted(lambda _: None) as second:
        with Keeper(source((first, second), channels="1-2")) as keeper:
            trouble = keeper.trouble()
        assert "stop trigger" in trouble


def test_the_daemon_tells_the_driver_of_its_model(start_daemon, tmp_path):
    save_model(fitted(simulated(rate=2000)), model := tmp_path / "arm.myo")
    with emulator(Setup(rms=True), electrodes=7) as e:
        daemon = start_daemon(source(e.ports), model)
        assert until(lambda: daemon.status()["channels"]) == 8
        daemon.close()
