"""What every driver owes the daemon, each against its emulator over real sockets or terminals."""

import socket
from dataclasses import replace
from functools import cache
from importlib.metadata import entry_points

import numpy as np
import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st

from myoctl.commands import check, emulate
from myoctl.daemon.realtime.intake import Intake
from myoctl.model.file import save_model
from myoctl.recordings import write_npz
from myoctl.source import InputError
from myoctl_drivers.emulation.server import Server
from myoctl_drivers.simulator import Arm, ArmSettings, record
from support.devices import DEVICES, Keeper, driver_for, emulated
from support.processes import PATIENT, assert_as_offline, refusal, write_config
from support.signals import decoded, fitted, part, simulated
from support.waiting import free_port, until

DIALLED = ["quattrocento", "light", "classic", "trigno", "syncstation"]
every_device = pytest.mark.parametrize("device", DEVICES)
over_tcp = pytest.mark.parametrize("device", DIALLED)


@cache
def as_from(device):
    """A simulated arm, in the counts and at the rate that the device would give."""
    rate, scale = DEVICES[device]
    recording = simulated(repetitions=2, rate=2000)
    counts = np.rint(recording.volts() * (2000 / abs(recording.volts()).max())).astype(np.int16)
    return replace(recording, emg=counts, rate=rate, scale=scale)


def elsewhere(source, port):
    return source | {key: port for key in source if key.endswith("port")}


@every_device
def test_no_sample_is_dropped_or_repeated_wherever_reads_end(device):
    recording = part(as_from(device), 0, 9000)
    with emulated(device, recording, split=True, speed=10) as source, Keeper(source) as keeper:
        np.testing.assert_array_equal(keeper.rows(9000), recording.volts())
        assert (keeper.count, keeper.breaks, keeper.stream.rate) == (9000, [], recording.rate)


@pytest.mark.parametrize("driver", ["replay", "simulator"])
def test_the_sources_without_a_device_keep_the_contract_too(driver, tmp_path):
    write_npz(recording := record(Arm(ArmSettings()), repetitions=1), tmp_path / "r.npz")
    source = {"driver": driver, "speed": 20, "channels": "2-3,8"}
    with Keeper(source | ({"path": tmp_path / "r.npz"} if driver == "replay" else {})) as keeper:
        np.testing.assert_array_equal(keeper.rows(5000), recording.volts(0, 5000)[:, [1, 2, 7]])


@every_device
def test_the_daemon_gives_the_decisions_of_decode(device, start_daemon, tmp_path):
    model, recording = fitted(as_from(device)), part(as_from(device), 0, 24_000)
    save_model(model, tmp_path / "m.myo")
    offline = decoded(model, recording)
    with emulated(device, recording, split=True, speed=8) as source:
        daemon = start_daemon(source, tmp_path / "m.myo", safety=PATIENT)
        daemon.until(sample=offline[-1].sample)
    assert_as_offline(daemon.decisions(), offline)
    assert len({decision.label for decision in offline if decision.valid}) > 2


@every_device
def test_a_hang_up_is_a_gap_and_the_driver_comes_back(device):
    recording = as_from(device)
    with emulated(device, recording, hang_up_after=0.5) as source, Keeper(source) as keeper:
        (row, _), *_ = until(lambda: keeper.breaks)
        np.testing.assert_array_equal(keeper.rows(row + 100)[row:], recording.volts(0, 100))


@pytest.mark.parametrize("device", [name for name in DEVICES if name not in ("classic", "trigno")])
def test_lost_rows_are_counted_where_the_protocol_shows_them(device):
    recording, faults = as_from(device), {"lose_every": 0.4, "lose_rows": 3, "speed": 5}
    with emulated(device, recording, split=True, **faults) as source, Keeper(source) as keeper:
        rows = keeper.rows(4000)
    breaks = [(row, lost) for row, lost in keeper.breaks if row < 4000]
    assert len(breaks) >= 3
    assert {lost for _, lost in breaks} == {3}
    sent = np.arange(4000) + 3 * np.searchsorted([row for row, _ in breaks], range(4000), "right")
    np.testing.assert_array_equal(rows, recording.volts()[sent])


@every_device
def test_a_stall_loses_nothing(device):
    recording = as_from(device)
    with (
        emulated(device, recording, stall_every=0.3, stall_ms=300) as source,
        Keeper(source) as keeper,
    ):
        np.testing.assert_array_equal(keeper.rows(1500), recording.volts(0, 1500))
        assert keeper.stalls


@every_device
def test_check_prints_the_rate_and_each_level(device, tmp_path, capsys):
    with emulated(device, electrodes=4) as source:
        check.command(write_config(tmp_path / "c.toml", source=source), connect=True, seconds=1)
    lines = capsys.readouterr().out.splitlines()
    measured = next(float(line.split()[1]) for line in lines if line.startswith("measured"))
    assert measured == pytest.approx(DEVICES[device][0], rel=0.25)
    levels = [float(line.split()[2]) for line in lines if line.startswith("channel ")]
    assert len(levels) == 4
    assert all(4 < level < 200 for level in levels)


@every_device
def test_zeros_are_named(device, tmp_path):
    zeros = replace(as_from(device), emg=np.zeros((9000, 8), np.int16))
    with emulated(device, zeros, loop=True) as source:
        config = write_config(tmp_path / "c.toml", source=source)
        with pytest.raises(InputError, match="every channel reads zero"):
            check.command(config, connect=True, seconds=0.5)


@every_device
def test_a_rate_that_is_not_the_models_is_named(device, model_file, tmp_path):
    said = "but the model was trained at 1000 Hz"
    with emulated(device, electrodes=8) as source:
        tables = {"model": {"path": model_file}, "publish": {"endpoint": "tcp://127.0.0.1:*"}}
        config = write_config(tmp_path / "c.toml", source=source, **tables)
        if driver_for(source).expected():  # `check` and `run` refuse these in the same place
            with pytest.raises(InputError, match=said):
                check.command(config)
        else:
            assert said in refusal("myoctl", "run", config)


@pytest.mark.parametrize("name", sorted(entry_points(group="myoctl.emulators").names))
def test_an_emulator_refuses_only_commands_that_it_has(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    emulators = typer.main.get_group(emulate.command)
    with pytest.raises(InputError, match="--refuse: 'strat' is no command"):
        emulators.main([name, "--refuse", "strat"], standalone_mode=False)


@over_tcp
def test_a_refused_connection_names_the_likely_cause(device):
    with emulated(device) as source, Keeper(elsewhere(source, free_port())) as keeper:
        assert "connection refused; is " in keeper.trouble()


@over_tcp
def test_stopping_is_prompt_while_connecting(device):
    with emulated(device) as source, socket.create_server(("127.0.0.1", 0), backlog=0) as deaf:
        with socket.create_connection(deaf.getsockname()):  # fills the queue: the next one hangs
            intake = Intake(driver_for(elsewhere(source, deaf.getsockname()[1])), lambda: None)
            intake.open()
            intake.close()
        assert (intake.finished, intake.link_error) == (True, None)


@over_tcp
@settings(max_examples=8)
@given(junk=st.binary(min_size=1, max_size=40), repeats=st.integers(1, 400), polite=st.booleans())
def test_broken_bytes_give_a_clear_error(device, junk, repeats, polite):
    def serve(client):
        client.sendall((b"OTBioLab" if polite else b"") + junk[:6])
        for _ in range(2):
            client.recv(40)
        client.sendall(junk * repeats)

    with emulated(device) as source, Server(0, lambda c: (c.settimeout(0.3), serve(c))) as server:
        with Keeper(elsewhere(source, server.port)) as keeper:
            trouble = keeper.trouble()
        assert not trouble.startswith("the driver failed")
