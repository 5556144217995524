"""Sending rows as a wireless device does."""

import socket
from collections.abc import Callable

import numpy as np

from myoctl.source import Array
from myoctl_drivers.emulation.playback import Playback
from myoctl_drivers.emulation.server import until
from myoctl_drivers.wireless.layout import Layout

COMMANDS = ("start", "stop")
PACKET_BYTES = 1400
LONGEST_PACKET = 0.02  # seconds
FIRST_COUNT = 65_000  # a client must not rely on 0, and meets the wrap early


def serve(
    playback: Playback,
    next_command: Callable[[socket.socket], Layout | None],
    client: socket.socket,
    spoil: Callable[[Array, Layout, int], None] = lambda rows, layout, sample: None,
) -> None:
    """Stream from a start until a stop, for which `next_command` gives None."""

    def stops() -> bool:
        return not next_command(client) and not playback.refuses("stop")

    while (layout := next_command(client)) and playback.refuses("start"):
        pass
    if not layout:
        return
    columns, volts_per_count = list(layout.emg), np.array(list(layout.emg.values()), np.float32)
    counters, size = [span[-1] for span in layout.spans], layout.bits // 8
    block = min(PACKET_BYTES // (size * layout.width), round(LONGEST_PACKET * layout.rate))
    wait = until(client, stops)
    for sample, volts in playback.blocks(wait, layout.rate, len(columns), max(block, 4)):
        rows, used = np.zeros((len(volts), layout.width), ">i4"), volts.shape[1]
        rows[:, columns[:used]] = playback.counts(volts, volts_per_count[:used], layout.bits)
        rows[:, counters] = FIRST_COUNT + sample + np.arange(len(rows))[:, None]
        spoil(rows, layout, sample)
        playback.send(client, rows.view(np.uint8).reshape(-1, 4)[:, -size:].tobytes())
