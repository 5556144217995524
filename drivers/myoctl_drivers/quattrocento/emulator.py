"""A Quattrocento on loopback."""

import socket
import sys
from functools import partial

import numpy as np

from myoctl.source import Array
from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.emulation.server import HOST, PortFlag, Server, announce, receive_exactly, until
from myoctl_drivers.quattrocento import protocol

BLOCK_SECONDS = 12 / 2048  # the one block size that is known: 12 rows at 2048 Hz
FREE_BUFFER_BYTES = 20_000
FIRST_COUNT = 65_000  # a client must not rely on 0, and meets the wrap early


def command(options: Options, port: PortFlag = protocol.PORT) -> None:
    """A Quattrocento. The client's command sets the rate and the row width."""
    with emulate(Playback(options), port) as server:
        announce(f"Quattrocento on {HOST}:{server.port}").wait()


def emulate(playback: Playback, port: int = 0) -> Server:
    playback.check_refusals(["start", "stop"])
    return Server(port, partial(_serve, playback))


def lay_out(counts: Array, sample: int, row_width: int, dtype: str = "<i2") -> bytes:
    rows = np.zeros((len(counts), row_width), dtype)
    rows[:, : counts.shape[1]] = counts
    rows[:, protocol.COUNTER] = (FIRST_COUNT + sample + np.arange(len(rows))).astype(np.int16)
    rows[:, protocol.FREE_BUFFER] = FREE_BUFFER_BYTES
    return rows.tobytes()


def _serve(playback: Playback, client: socket.socket) -> None:
    def next_command() -> tuple[int, int, bool] | None:
        received = receive_exactly(client, protocol.COMMAND_BYTES)
        if protocol.crc8(received):
            print("ignored a command with a wrong CRC", file=sys.stderr)
            return None
        return protocol.read_command(received)

    def stops() -> bool:  # a second start moves only the trigger, and the stream runs on
        return bool((order := next_command()) and not order[2]) and not playback.refuses("stop")

    while True:
        if not (order := next_command()) or not order[2] or playback.refuses("start"):
            continue
        rate, width, _ = order
        channels, block = protocol.emg_channels(width), round(BLOCK_SECONDS * rate)
        for sample, volts in playback.blocks(until(client, stops), rate, channels, block):
            counts = playback.counts(volts, protocol.EMG_VOLTS)
            playback.send(client, lay_out(counts, sample, width))
