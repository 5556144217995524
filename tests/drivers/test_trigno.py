import numpy as np
import pytest

from myoctl.daemon.status import only_zeros
from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.trigno.emulator import Emulator, Setup
from support.devices import Keeper, scripted
from support.waiting import until

MILLIVOLT = bytes.fromhex("6f12833a")


def source(ports, port=1, **keys):
    return {
        "driver": "trigno",
        "host": "127.0.0.1",
        "command_port": ports[0],
        "emg_port": ports[port],
    } | keys


def emulator(setup=None, **options):
    return Emulator(Playback(Options(**options)), setup or Setup())


def test_sensors_are_mapped_to_columns_from_replies_laid_out_by_hand():
    """A four-channel sensor in slot 1 moves slot 7 to column 8; a pairing ends unasked."""
    replies = {"MASTER?": "SENSOR 7 PAIR COMPLETE\r\n\r\nYES", "QUIT": "BYE"}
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
        assert heard[-3:] == [bytes.fromhex("53544152540d0a0d0a"), b"STOP\r\n\r\n", b"QUIT\r\n\r\n"]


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
        assert "the other EMG port" in until(lambda: only_zeros(keeper))


@pytest.mark.parametrize("command", ["START", "UPSAMPLE"])
def test_a_refused_command_is_named(command):
    with emulator(refuse=command) as e, Keeper(source(e.ports)) as keeper:
        assert f"answers {command}" in keeper.trouble()
        assert "CANNOT COMPLETE" in keeper.trouble()


def test_another_master_is_left_alone():
    with emulator() as e, Keeper(source(e.ports)) as master:
        master.rows(1)
        with Keeper(source(e.ports)) as slave:
            assert "another program is the master" in slave.trouble()
        master.rows(master.count + 200)
        assert master.connections == 1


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
