"""Each driver with its emulator, and a sink that keeps what it is given."""

import threading
from contextlib import contextmanager
from importlib.metadata import entry_points
from uuid import uuid4

import msgspec
import numpy as np

from myoctl.daemon.intake import Intake
from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.emulation.server import Server
from myoctl_drivers.lsl import emulator as lsl
from myoctl_drivers.otbiolab import emulator as otbiolab
from myoctl_drivers.quattrocento import emulator as quattrocento
from myoctl_drivers.quattrocento.protocol import EMG_VOLTS
from myoctl_drivers.trigno import emulator as trigno
from support.waiting import until

# The rate at which each is tested, and its volts per unit.
DEVICES = {
    "quattrocento": (2048, EMG_VOLTS),
    "light": (2048, EMG_VOLTS),
    "classic": (2048, 5 / 4096 / 500),
    "trigno": (2000, 1.0),
    "lsl": (2000, 1.0),
}


@contextmanager
def emulated(device, recording=None, **options):
    """Yields the `[source]` table that reads the emulator."""
    playback = Playback(Options(**options), recording)
    source = {"host": "127.0.0.1", "channels": f"1-{playback.channels or 4}"}
    if device == "quattrocento":
        with quattrocento.emulate(playback) as server:
            yield source | {"driver": device, "port": server.port, "row_width": 120}
    elif device == "trigno":
        with trigno.Emulator(playback, trigno.Setup()) as emulator:
            ports = dict(zip(("command_port", "emg_port"), emulator.ports, strict=False))
            yield {"driver": device, "host": "127.0.0.1"} | ports
    elif device == "lsl":
        with lsl_stream(playback, rate=2000) as name:
            yield {"driver": device, "name": name}
    else:
        keys = {"dialect": device, "device": "quattrocento", "rate": 2048, "row_width": 216}
        keys |= {"device": "emg-usb", "row_width": 72, "gain": 500} if device == "classic" else {}
        with otbiolab.emulate(playback, otbiolab.Setup(**keys)) as server:
            yield source | keys | {"driver": "otbiolab", "port": server.port}


@contextmanager
def lsl_stream(playback, **keys):
    setup, stopping = lsl.Setup(name=uuid4().hex, **keys), threading.Event()
    thread = threading.Thread(target=lsl.emulate, args=[playback, setup, stopping])
    thread.start()
    try:
        yield setup.name
    finally:
        stopping.set()
        thread.join()


def driver_for(source):
    keys = dict(source)
    kind = entry_points(group="myoctl.drivers")[keys.pop("driver")].load()
    return kind(msgspec.convert(keys, kind.settings_type, dec_hook=lambda kind, path: kind(path)))


class Keeper(Intake):
    """The daemon's own intake, which also keeps every row and the place of every gap."""

    def __init__(self, source):
        super().__init__(driver_for(source), lambda: None)
        self.blocks, self.breaks, self.count = [], [], 0

    def __enter__(self):
        self.open()
        return self

    def __exit__(self, *_):
        self.close()
        assert self.finished, "the driver did not stop promptly"

    def push(self, rows):
        super().push(rows)
        chosen = rows[:, list(self.stream.columns)]
        self.blocks.append(np.multiply(chosen, np.float32(self.stream.scale), dtype=np.float32))
        self.count += len(rows)

    def gap(self, lost=0):
        super().gap(lost)
        self.breaks.append((self.count, lost))

    def rows(self, count):
        until(lambda: self.count >= count or self.fatal)
        assert not self.fatal
        return np.concatenate(self.blocks[:])[:count]

    def trouble(self):
        return str(until(lambda: self.fatal or self.link_error))


@contextmanager
def scripted(serve):
    """A server of the test's own, which shares no code with an emulator. Yields its port."""

    def then_listen(client):
        serve(client)
        while client.recv(1000):
            pass

    with Server(0, then_listen) as server:
        yield server.port
