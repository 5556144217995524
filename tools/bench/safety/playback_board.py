"""The fault campaign for BrainFlow, whose playback board takes no orders: they are in its file."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bench.safety.saboteur import CHANNELS, damaged
from bench.shared.rig import wait_for
from myoctl.protocol.message import Message
from myoctl_drivers.brainflow.boards import find_board
from myoctl_drivers.brainflow.emulator import write
from myoctl_drivers.emulation.playback import Options, Playback

BOARD, RATE = "cyton_wifi", 1000
SLOT = 4 * RATE  # rows from one fault's start to the next
LEAD = RATE // 2  # rows before a fault at which the board's clock is read

Fault = tuple[str, float, int]  # its name, seconds and channel


class PlaybackBoard:
    def __init__(self, faults: Sequence[Fault], folder: Path) -> None:
        self._file, random = folder / "board.tsv", np.random.default_rng(0)
        count = SLOT * (len(faults) + 3)
        volts = Playback(Options(electrodes=CHANNELS)).reader(RATE, CHANNELS)(0, count)
        times, kept = np.arange(count) / RATE, np.ones(count, bool)
        self._starts: dict[Fault, int] = {}  # among the rows that are sent
        self.heard: list[tuple[float, Message]] = []  # tells where the board has got to
        for slot, fault in enumerate(faults, 1):
            name, seconds, channel = fault
            rows = slice(slot * SLOT, slot * SLOT + round(seconds * RATE))
            self._starts[fault] = int(kept[: rows.start].sum())
            volts[rows] = damaged(volts[rows], name, channel, rows.start / RATE, RATE, random)
            kept[rows] = name != "lost rows"
            if name == "stall":
                times[rows] = times[rows.stop]
        board = find_board(BOARD, "board")
        write(self._file, board, np.flatnonzero(kept), times[kept], volts[kept])

    def source(self) -> dict[str, Any]:
        keys = {"board": "playback_file", "file": str(self._file), "master_board": BOARD}
        return {"driver": "brainflow"} | keys

    def inflict(self, fault: Fault) -> tuple[float, float]:
        """Wait it out. When it began and ended is reckoned from the least late decision."""
        start, heard = self._starts[fault], self.heard
        wait_for(lambda: heard[-1][1]["sample"] > start - LEAD // 4, 60)
        began = min(
            arrival + (start - message["sample"]) / RATE
            for arrival, message in heard[:]
            if message["sample"] > start - LEAD
        )
        ended = began + fault[1]
        time.sleep(max(ended - time.monotonic(), 0))
        return began, ended
