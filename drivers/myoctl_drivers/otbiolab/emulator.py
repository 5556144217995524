"""OT BioLab's TCP server on loopback, in either dialect."""

import socket
from functools import partial
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from myoctl.source import InputError
from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.emulation.server import HOST, PortFlag, Server, announce, receive, until
from myoctl_drivers.otbiolab import protocol
from myoctl_drivers.quattrocento.emulator import lay_out


class Setup(Struct, frozen=True, kw_only=True):
    """What the operator has set in OT BioLab."""

    dialect: protocol.DialectName = "light"
    device: protocol.DeviceName = "quattrocento"
    rate: Annotated[int, Meta(ge=200, le=10_240)] = 2048
    row_width: Annotated[int, Meta(ge=0, description="0 is the device's narrowest.")] = 0
    gain: Annotated[float, Meta(gt=0, description="Of an EMG-USB.")] = 1000.0
    refresh_hz: Annotated[float, Meta(ge=1, le=200, description="Bursts per second.")] = 32.0


def command(setup: Setup, options: Options, port: PortFlag = protocol.PORT) -> None:
    """OT BioLab's server, for an EMG-USB or a Quattrocento."""
    with emulate(Playback(options), setup, port) as server:
        announce(f"OT BioLab ({setup.dialect}, {setup.device}) on {HOST}:{server.port}").wait()


def emulate(playback: Playback, setup: Setup, port: int = 0) -> Server:
    widths = protocol.DEVICES[setup.device].row_widths
    if (width := setup.row_width or widths[0]) not in widths:
        raise InputError(f"--row-width must be one of {', '.join(map(str, widths))}")
    dialect = protocol.DIALECTS[setup.dialect]
    query = protocol.CONFIG if setup.dialect == "classic" else b"testdata"
    playback.check_refusals([word.decode() for word in (dialect.start, dialect.stop, query)])
    return Server(port, partial(_serve, playback, setup, width))


def _serve(playback: Playback, setup: Setup, width: int, client: socket.socket) -> None:
    dialect, device = protocol.DIALECTS[setup.dialect], protocol.DEVICES[setup.device]
    emg = width - device.aux - device.accessory
    volts_per_count = protocol.volts_per_count(setup.device, setup.gain)[0]
    replies = {b"testdata": b"ABCDEFGHIJKLMNOP"}
    if setup.dialect == "classic":
        config = protocol.CONFIG_REPLY.pack(setup.rate, emg, width - emg) + width.to_bytes(2)
        replies = {protocol.CONFIG: config}

    def next_command() -> bytes:
        """Each read is compared whole, as the real server does."""
        if (received := receive(client, 128)) in (b"quit", b"disconnect"):
            raise ConnectionError("the client said goodbye")
        return b"" if playback.refuses(received.decode("latin-1")) else received

    playback.send(client, protocol.GREETING)
    while True:
        if (order := next_command()) in replies:
            playback.send(client, replies[order])
        elif order == dialect.start:
            wait = until(client, lambda: next_command() == dialect.stop)
            block = max(1, round(setup.rate / setup.refresh_hz))
            for sample, volts in playback.blocks(wait, setup.rate, emg, block):
                counts = playback.counts(volts, volts_per_count, 16 if device.accessory else 12)
                if device.accessory:
                    playback.send(client, lay_out(counts, sample, width, dialect.dtype))
                else:
                    rows = np.pad(counts, ((0, 0), (0, width - counts.shape[1])))
                    playback.send(client, rows.astype(dialect.dtype).tobytes())
