"""The Trigno Control Utility on loopback: its command port, and its two EMG ports."""

import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Annotated

import numpy as np
import typer

from myoctl_drivers.emulation.playback import HangUp, Options, Playback
from myoctl_drivers.emulation.server import HOST, PortFlag, Server, announce, receive, shut
from myoctl_drivers.trigno import protocol
from myoctl_drivers.trigno.base_station import BaseStation, Setup
from myoctl_drivers.trigno.protocol import CANNOT, END, FRAME_SECONDS, INVALID, OK, ROW_WIDTH


def command(
    setup: Setup,
    options: Options,
    command_port: PortFlag = protocol.COMMAND_PORT,
    emg_port: PortFlag = protocol.EMG_PORT,
    legacy_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="50041 beside 50040, or any free.")
    ] = None,
) -> None:
    """The Trigno Control Utility. Of its two EMG ports, the wrong one gives zeros."""
    if legacy_port is None:
        legacy_port = protocol.LEGACY_EMG_PORT if command_port == protocol.COMMAND_PORT else 0
    with Emulator(Playback(options), setup, (command_port, emg_port, legacy_port)) as emulator:
        commands, emg, legacy = emulator.ports
        announce(f"Trigno on {HOST}:{commands}, EMG on {emg}, legacy EMG on {legacy}").wait()


class Emulator(ExitStack):
    """The first command connection is the master. Acquisition outlives a master that dies."""

    def __init__(
        self, playback: Playback, setup: Setup, ports: tuple[int, ...] = (0, 0, 0)
    ) -> None:
        super().__init__()
        self._playback, self._channels = playback, min(playback.channels or ROW_WIDTH, ROW_WIDTH)
        self._station = BaseStation(setup, self._channels)
        self.heard: list[str] = []  # the commands so far
        self._commanders: list[socket.socket] = []
        self._listeners: dict[socket.socket, bool] = {}  # whether each gets the signal
        self._stopped = threading.Event()
        self._stopped.set()
        self.callback(lambda: self._stopped.set())
        serves: list[Callable[[socket.socket], None]] = [self._command]
        serves += [partial(self._listen, not setup.old), partial(self._listen, setup.old)]
        pairs = zip(ports, serves, strict=True)
        self.ports = [self.enter_context(Server(port, serve)).port for port, serve in pairs]

    def _listen(self, has_signal: bool, client: socket.socket) -> None:
        self._listeners[client] = has_signal
        try:
            while True:
                receive(client, 1024)
        finally:
            del self._listeners[client]

    def _command(self, client: socket.socket) -> None:
        self._commanders.append(client)
        try:
            self._playback.send(client, self._station.banner.encode() + END)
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
        master, idle = client is self._commanders[0], self._stopped.is_set()
        if not self._station.knows(command):
            return INVALID
        if self._playback.refuses(command):
            return CANNOT
        match command:
            case "MASTER?" | "SLAVE?":
                return "YES" if master == (command == "MASTER?") else "NO"
            case "MASTER" if idle:
                self._commanders.sort(key=lambda other: other is not client)
                return "NEW MASTER"
            case "START" if master and idle:
                self._stopped = threading.Event()
                threading.Thread(target=self._acquire, args=[self._stopped], daemon=True).start()
                return OK
            case "STOP" | "QUIT":
                if master:
                    self._stopped.set()
                return "BYE" if command == "QUIT" else OK if master else CANNOT
            case "MASTER" | "START":
                return CANNOT
        return self._station.answer(command, master and idle)

    def _acquire(self, stopped: threading.Event) -> None:
        # A data connection made just before START may not have been accepted yet.
        while not self._listeners and not stopped.wait(0.005):
            pass
        block = self._station.rows_per_frame()
        dtype = "<f4" if self._station.settings["ENDIAN"] == "LITTLE" else ">f4"
        blocks = self._playback.blocks(stopped.wait, block / FRAME_SECONDS, self._channels, block)
        try:
            for _, volts in blocks:
                rows = np.zeros((len(volts), ROW_WIDTH), dtype)
                rows[:, : self._channels] = volts
                for client, has_signal in list(self._listeners.items()):
                    with suppress(OSError):
                        data = rows.tobytes() if has_signal else bytes(rows.nbytes)
                        self._playback.send(client, data)
        except HangUp:
            stopped.set()
            for client in [*self._listeners, *self._commanders]:
                shut(client)
