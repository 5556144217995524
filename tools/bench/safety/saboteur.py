"""An emulator whose signal breaks on order. It runs as a process, so that it can be killed.

Each line of input is `FAULT SECONDS CHANNEL`. It answers `began` and `ended`, each with the time
on the monotonic clock.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from queue import SimpleQueue

import numpy as np

from myoctl.support.arrays import Array
from myoctl_drivers.emulation.playback import HangUp, Options, Playback
from myoctl_drivers.lsl import emulator as lsl
from myoctl_drivers.lsl.library import confine_to_loopback
from myoctl_drivers.muovi import emulator as muovi
from myoctl_drivers.otbiolab import emulator as otbiolab
from myoctl_drivers.quattrocento import emulator as quattrocento
from myoctl_drivers.serial import emulator as serial
from myoctl_drivers.sessantaquattro import emulator as sessantaquattro
from myoctl_drivers.syncstation import emulator as syncstation
from myoctl_drivers.trigno import emulator as trigno
from myoctl_drivers.trigno.base_station import Setup

CHANNELS = 8
LEVEL = 4e-5  # volts: about the simulator's RMS


class Saboteur(Playback):
    def __init__(self) -> None:
        super().__init__(Options(electrodes=CHANNELS))
        self.orders: SimpleQueue[list[str]] = SimpleQueue()

    def blocks(
        self, wait: Callable[[float], bool], rate: float, channels: int, block: int
    ) -> Iterator[tuple[int, Array]]:
        fault, until, channel, random = "", 0.0, 0, np.random.default_rng(0)
        for sample, rows in super().blocks(wait, rate, channels, block):
            if fault and time.monotonic() >= until:
                fault = _say("ended")
            if not fault and not self.orders.empty():
                fault, seconds, number = self.orders.get()
                until, channel = time.monotonic() + float(seconds), int(number)
                _say("began")
            if fault == "hang-up":
                _say("ended")
                raise HangUp
            if fault == "stall":
                stopped, fault = wait(until - time.monotonic()), _say("ended")
                if stopped:
                    return
            if fault != "lost rows":
                yield sample, damaged(rows, fault, channel, sample / rate, rate, random)


def damaged(
    rows: Array, fault: str, channel: int, start: float, rate: float, random: np.random.Generator
) -> Array:
    """A copy of rows that begin at `start` seconds, as they read under a fault."""
    rows, phase = rows.copy(), 2 * np.pi * 50 * (start + np.arange(len(rows)) / rate)
    readings = {
        "flat": 0,
        "railed": 0.0166,
        "noisy": rows[:, channel] + 20 * LEVEL * random.standard_normal(len(rows)),
        "hum": 20 * LEVEL * np.sqrt(2) * np.sin(phase),
        "not finite": np.nan,
    }
    rows[:, channel] = readings.get(fault, rows[:, channel])
    return rows * (fault != "zeros")


def _say(word: str) -> str:
    print(word, time.monotonic(), flush=True)
    return ""


def _in_a_thread(emulate: Callable[..., None], *arguments: object) -> None:
    threading.Thread(target=emulate, args=[*arguments, threading.Event()], daemon=True).start()


def main(device: str, first: str, second: str, folder: str) -> None:
    saboteur, port = Saboteur(), int(first)
    with ExitStack() as stack:
        match device:
            case "quattrocento":
                stack.enter_context(quattrocento.emulate(saboteur, port))
            case "otbiolab":
                stack.enter_context(otbiolab.emulate(saboteur, otbiolab.Setup(), port))
            case "trigno":
                stack.enter_context(trigno.Emulator(saboteur, Setup(), (port, int(second), 0)))
            case "sessantaquattro":
                stack.enter_context(sessantaquattro.emulate(saboteur, port))
            case "muovi":
                stack.enter_context(muovi.emulate(saboteur, port))
            case "syncstation":
                stack.enter_context(syncstation.emulate(saboteur, syncstation.Setup(), port))
            case "serial":
                board = serial.Setup(counter=True)
                _in_a_thread(serial.emulate, saboteur, board, Path(folder, "board"))
            case "lsl":
                confine_to_loopback()
                _in_a_thread(lsl.emulate, saboteur, lsl.Setup(name=first, rate=2000))
        _say("ready")
        for line in sys.stdin:
            saboteur.orders.put(line.strip().rsplit(" ", 2))


if __name__ == "__main__":
    main(*sys.argv[1:])
