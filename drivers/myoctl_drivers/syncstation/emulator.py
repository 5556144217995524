"""A SyncStation on loopback, with a probe in every slot."""

import socket
import sys
from functools import partial
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from myoctl.source import Array
from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.emulation.server import HOST, PortFlag, Server, announce, receive_exactly
from myoctl_drivers.quattrocento.protocol import crc8
from myoctl_drivers.syncstation import protocol
from myoctl_drivers.wireless.emulator import COMMANDS, serve
from myoctl_drivers.wireless.layout import Layout


class Setup(Struct, frozen=True, kw_only=True):
    away_every: Annotated[
        float, Meta(ge=0, description="The first probe leaves the range every so many seconds.")
    ] = 0.0
    away_ms: Annotated[float, Meta(ge=0, description="For how long each time.")] = 500.0


def command(setup: Setup, options: Options, port: PortFlag = protocol.PORT) -> None:
    """A SyncStation. The client's command chooses the probes."""
    with emulate(Playback(options), setup, port) as server:
        announce(f"SyncStation on {HOST}:{server.port}").wait()


def emulate(playback: Playback, setup: Setup, port: int = 0) -> Server:
    def attend(client: socket.socket) -> None:
        while True:
            serve(playback, _next_command, client, partial(_out_of_range, setup))

    playback.check_refusals(COMMANDS)
    return Server(port, attend)


def _next_command(client: socket.socket) -> Layout | None:
    while True:
        head = receive_exactly(client, 1)
        rest = receive_exactly(client, (head[0] >> 1 & 31) + 1)
        if not crc8(head + rest):
            slots = [(byte >> 4) + 1 for byte in rest[:-1] if byte & 1]
            return protocol.layout(slots) if head[0] & 1 and slots else None
        print("ignored a command with a wrong CRC", file=sys.stderr)


def _out_of_range(setup: Setup, rows: Array, layout: Layout, sample: int) -> None:
    """What a real station sends for such a probe is not known. Here it is zeros."""
    if setup.away_every:
        numbers, period = sample + np.arange(len(rows)), max(setup.away_every * layout.rate, 1)
        away = (numbers >= period) & (numbers % period < setup.away_ms / 1000 * layout.rate)
        rows[away, : layout.probes[0].width] = 0
