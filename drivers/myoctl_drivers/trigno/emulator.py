"""The Trigno Control Utility on loopback: its command port, and its four data ports."""

import select
import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Annotated

import numpy as np
import typer

from myoctl.source import Array
from myoctl_drivers.emulation.playback import HangUp, Options, Playback
from myoctl_drivers.emulation.server import HOST, PortFlag, Server, announce, receive, shut
from myoctl_drivers.trigno import protocol
from myoctl_drivers.trigno.base_station import AUX_ROWS, BaseStation, Setup
from myoctl_drivers.trigno.protocol import CANNOT, END, FRAME_SECONDS, INVALID, NOT_MASTER, OK

_DATA_PORTS = ("emg", "legacy", "aux", "legacy aux")
_AUX_VALUES = {"aux": 9, "legacy aux": 3}  # for each column of an EMG row
_DEGREES, _ENVELOPE = 30.0, 2e-5  # what a goniometer and an RMS sensor read

OtherPort = Annotated[
    int | None, typer.Option(min=0, max=65535, help="The usual one beside 50040, or any free.")
]


def command(
    setup: Setup,
    options: Options,
    command_port: PortFlag = protocol.COMMAND_PORT,
    emg_port: PortFlag = protocol.EMG_PORT,
    legacy_port: OtherPort = None,
    aux_port: OtherPort = None,
    legacy_aux_port: OtherPort = None,
) -> None:
    """The Trigno Control Utility. Its wrong EMG port gives zeros."""

    def chosen(port: int | None, usual: int) -> int:
        return port if port is not None else usual if command_port == protocol.COMMAND_PORT else 0

    ports = command_port, emg_port, chosen(legacy_port, protocol.LEGACY_EMG_PORT)
    aux = chosen(aux_port, protocol.AUX_PORT), chosen(legacy_aux_port, protocol.LEGACY_AUX_PORT)
    with Emulator(Playback(options), setup, ports, aux) as emulator:
        text = "Trigno on {}:{}, EMG on {}, legacy EMG on {}, AUX on {}, legacy AUX on {}"
        announce(text.format(HOST, *emulator.ports, *emulator.aux_ports)).wait()


class Emulator(ExitStack):
    """The first command connection is the master, and stays so if it drops without QUIT.

    Its acquisition outlives it too. MASTER is refused while a connected master is acquiring.
    """

    def __init__(
        self,
        playback: Playback,
        setup: Setup,
        ports: tuple[int, ...] = (0, 0, 0),
        aux_ports: tuple[int, ...] = (0, 0),
    ) -> None:
        super().__init__()
        self._playback, self._setup = playback, setup
        self.station = BaseStation(setup, playback.channels or protocol.ROW_WIDTH)
        own = ["START", "STOP", "QUIT", "MASTER?", "SLAVE?"]
        playback.check_refusals([*own, *self.station.commands()])
        self.heard: list[str] = []  # the commands so far
        self._commanders: list[socket.socket] = []
        self._master: socket.socket | None = None
        self._listeners: dict[socket.socket, str] = {}  # the data port of each
        self._stopped = threading.Event()
        self._stopped.set()
        self.callback(lambda: self._stopped.set())
        serves: list[Callable[[socket.socket], None]] = [self._command]
        serves += [partial(self._listen, name) for name in _DATA_PORTS]
        pairs = zip((*ports, *aux_ports), serves, strict=True)
        bound = [self.enter_context(Server(port, serve)).port for port, serve in pairs]
        self.ports, self.aux_ports = bound[:3], bound[3:]

    @property
    def acquiring(self) -> bool:
        return not self._stopped.is_set()

    def _listen(self, port: str, client: socket.socket) -> None:
        self._listeners[client] = port
        try:
            while True:
                receive(client, 1024)
        finally:
            del self._listeners[client]

    def _command(self, client: socket.socket) -> None:
        self._commanders.append(client)
        self._master = self._master or client
        try:
            self._playback.send(client, self.station.banner.encode() + END)
            received = b""
            while len(received) < 1 << 16:
                received += receive(client, 1024)
                *packets, received = received.split(END)
                for line in filter(None, b"\r\n".join(packets).decode("latin-1").splitlines()):
                    reply = self._answer(client, line.strip().upper())
                    self._playback.send(client, reply.encode() + END)
                    if reply == "BYE":
                        return
        finally:
            self._commanders.remove(client)

    def _answer(self, client: socket.socket, command: str) -> str:
        self.heard = [*self.heard[-999:], command]
        master = client is self._master
        refusal = NOT_MASTER if not master else CANNOT if self.acquiring else None
        if not self.station.knows(command):
            return INVALID
        if self._playback.refuses(command):
            return CANNOT
        match command:
            case "MASTER?" | "SLAVE?":
                return "YES" if master == (command == "MASTER?") else "NO"
            case "MASTER" if self.acquiring and self._master in self._commanders:
                return CANNOT
            case "MASTER":
                self._master = client
                return "NEW MASTER"
            case "START" if not refusal:
                self._stopped = threading.Event()
                threading.Thread(target=self._acquire, args=[self._stopped], daemon=True).start()
                return OK
            case "STOP" if master:
                self._stopped.set()
                return OK
            case "START" | "STOP":
                return refusal or CANNOT
            case "QUIT":  # even a slave's stops the acquisition
                self._stopped.set()
                if master:
                    self._master = next((c for c in self._commanders if c is not client), None)
                return "BYE"
        return self.station.answer(command, refusal)

    def _acquire(self, stopped: threading.Event) -> None:
        # A data connection made just before START may not have been accepted yet.
        while not self._listeners and not stopped.wait(0.005):
            pass
        stopped.wait(self._setup.start_delay)
        block, channels = self.station.rows_per_frame(), len(self.station.emg)
        dtype = "<f4" if self.station.settings["ENDIAN"] == "LITTLE" else ">f4"
        blocks = self._playback.blocks(stopped.wait, block / FRAME_SECONDS, channels, block)
        try:
            for _, volts in blocks:
                for client, port in list(self._listeners.items()):
                    data = self._lay_out(port, volts, block).astype(dtype).tobytes()
                    with suppress(OSError, ValueError):
                        if select.select([], [client], [], 0)[1]:  # some clients never read a port
                            self._playback.send(client, data)
        except HangUp:
            stopped.set()
            # In this order, or a quick client would still get its QUIT through.
            for client in [*self._commanders, *self._listeners]:
                shut(client)

    def _lay_out(self, port: str, volts: Array, block: int) -> Array:
        sensors, emg = self.station.sensors.values(), self.station.emg
        if values := _AUX_VALUES.get(port):
            rows = np.zeros((len(volts) // block * AUX_ROWS, protocol.ROW_WIDTH * values))
            rows[:, [sensor.columns.start * values + 2 for sensor in sensors]] = 1  # lying flat
            return rows
        rows = np.zeros((len(volts), protocol.ROW_WIDTH))
        if (port == "legacy") == self._setup.old:
            rows[:, emg.start : emg.stop] = volts
            for sensor in sensors:
                if sensor.type == protocol.GONIOMETER:
                    rows[:, sensor.columns] = _DEGREES
                elif sensor.mode in protocol.RMS_MODES:
                    rows[:, sensor.columns] = _ENVELOPE
        return rows
