"""An emulator whose signal breaks on order. It runs as a process, so that it can be killed.

Each line of input is `FAULT SECONDS CHANNEL`. It answers `began` and `ended`, each with the time
on the monotonic clock.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from queue import SimpleQueue

import numpy as np

from myoctl.support.arrays import Array
from myoctl_drivers.emulation.playback import HangUp, Options, Playback
from myoctl_drivers.lsl import emulator as lsl
from myoctl_drivers.lsl.library import confine_to_loopback
from myoctl_drivers.otbiolab import emulator as otbiolab
from myoctl_drivers.quattrocento import emulator as quattrocento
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
            rows, phase = rows.copy(), 2 * np.pi * 50 * (sample + np.arange(len(rows))) / rate
            readings = {
                "flat": 0,
                "railed": 0.0166,
                "noisy": rows[:, channel] + 20 * LEVEL * random.standard_normal(len(rows)),
                "hum": 20 * LEVEL * np.sqrt(2) * np.sin(phase),
                "not finite": np.nan,
            }
            rows[:, channel] = readings.get(fault, rows[:, channel])
            if fault != "lost rows":
                yield sample, rows * (fault != "zeros")


def _say(word: str) -> str:
    print(word, time.monotonic(), flush=True)
    return ""


def main(device: str, first: str, second: str) -> None:
    saboteur, ports = Saboteur(), (int(first), int(second), 0)
    with ExitStack() as stack:
        if device == "quattrocento":
            stack.enter_context(quattrocento.emulate(saboteur, ports[0]))
        elif device == "otbiolab":
            stack.enter_context(otbiolab.emulate(saboteur, otbiolab.Setup(), ports[0]))
        elif device == "trigno":
            stack.enter_context(trigno.Emulator(saboteur, Setup(), ports))
        else:
            confine_to_loopback()
            arguments = [saboteur, lsl.Setup(name=first, rate=2000), threading.Event()]
            threading.Thread(target=lsl.emulate, args=arguments, daemon=True).start()
        _say("ready")
        for line in sys.stdin:
            saboteur.orders.put(line.strip().rsplit(" ", 2))


if __name__ == "__main__":
    main(*sys.argv[1:])
