"""Seeded faults, against the real daemon and each emulator. The signal is the simulator's.

A message is wrongly valid if it was sent while the signal was broken, more than GRACE after the
break began; or if it came before a window could have refilled. With a broken electrode, it is
wrongly valid if it does not name the electrode, once a window and GRACE have passed.
"""

import random
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import Any, NamedTuple

import zmq

from bench.common import print_table
from bench.faults import FAULTS as ELECTRODE
from bench.rig import Rig, free_port, listening, model_of, running, simulated, wait_for
from bench.saboteur import CHANNELS
from myoctl.protocol.message import Message
from myoctl.support.errors import InputError

GRACE, WINDOW = 0.1, 0.15  # seconds
BESIDE = ("frozen subscriber", "reload", "bad reload", "full disk")  # which must change nothing
SIGNAL = {
    "quattrocento": ("stall", "hang-up", "killed", "lost rows", "zeros"),
    "otbiolab": ("stall", "hang-up", "killed", "lost rows", "zeros"),
    "trigno": ("stall", "hang-up", "killed", "not finite", "zeros"),
    "lsl": ("stall", "hang-up", "killed", "lost rows", "not finite", "zeros"),
}

Heard = list[tuple[float, Message]]


class Fault(NamedTuple):
    name: str
    seconds: float
    channel: int


class Outcome(NamedTuple):
    fault: str
    wrongly_valid: int  # messages
    noticed: float | None  # seconds from its start to the first message that shows it
    back: float | None  # seconds from its end to a sound decision; None if none came
    interruptions: int  # invalid messages, where the fault should have caused none


def schedule(device: str, rounds: int, seed: int) -> list[Fault]:
    chance, names = random.Random(seed), [*SIGNAL[device], *ELECTRODE, *BESIDE] * rounds
    chance.shuffle(names)
    return [Fault(name, chance.uniform(0.4, 0.9), chance.randrange(CHANNELS)) for name in names]


class _Emulator:
    def __init__(self, device: str) -> None:
        self._arguments = [device, str(free_port()), str(free_port())]
        self.start()

    def source(self) -> dict[str, Any]:
        device, first, second = self._arguments
        otb = {"host": "127.0.0.1", "port": int(first), "row_width": 120, "rate": 2048}
        keys: dict[str, dict[str, Any]] = {
            "quattrocento": otb,
            "otbiolab": otb | {"dialect": "light", "device": "quattrocento"},
            "trigno": {"host": "127.0.0.1", "command_port": int(first), "emg_port": int(second)},
            "lsl": {"name": first, "loopback": True},
        }
        return {"driver": device, "channels": f"1-{CHANNELS}"} | keys[device]

    def start(self) -> float:
        command = [sys.executable, "-m", "bench.saboteur", *self._arguments]
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, bufsize=1)
        return self._next_time()

    def inflict(self, fault: Fault) -> tuple[float, float]:
        if fault.name == "killed":
            self.close()
            began = time.monotonic()
            time.sleep(fault.seconds)
            return began, self.start()
        print(*fault, file=self._process.stdin)
        return self._next_time(), self._next_time()

    def close(self) -> None:
        with self._process:
            self._process.kill()

    def _next_time(self) -> float:
        assert self._process.stdout
        return float(self._process.stdout.readline().split()[1])


def run(device: str, faults: Sequence[Fault], deadline: float = 5.0) -> list[Outcome]:
    rate, outcomes = 2048 if device in ("quattrocento", "otbiolab") else 2000, []
    with (
        closing(_Emulator(device)) as emulator,
        running(model_of(simulated(rate=rate)), emulator.source()) as rig,
        listening(rig.endpoint) as heard,
    ):
        for fault in faults:
            _await_sound(heard, time.monotonic(), 60)
            del heard[:-1]
            began, ended = _beside(rig, fault) if fault.name in BESIDE else emulator.inflict(fault)
            _await_sound(heard, ended + (fault.name not in BESIDE) * WINDOW, deadline)
            outcomes.append(_judge(fault, began, ended, heard[:]))
    return outcomes


def _await_sound(heard: Heard, after: float, timeout: float) -> None:
    """Wait for a sound decision that was sent, not only heard, after that time."""
    sent = after + time.time() - time.monotonic() + 0.001
    wait_for(lambda: heard and heard[-1][1]["t"] > sent and heard[-1][1]["state"] == "ok", timeout)


def _beside(rig: Rig, fault: Fault) -> tuple[float, float]:
    began = time.monotonic()
    with zmq.Context() as context, context.socket(zmq.SUB) as frozen, suppress(InputError):
        if fault.name == "frozen subscriber":
            frozen.set(zmq.RCVHWM, 1)
            frozen.set(zmq.RCVBUF, 1024)
            frozen.subscribe(b"")
            frozen.connect(rig.endpoint)
        elif fault.name == "full disk":
            rig.control.request("record_start", path="/dev/full")
        else:
            rig.control.reload(rig.folder / ("demo.myo" if fault.name == "reload" else "demo.toml"))
        time.sleep(fault.seconds)
    return began, time.monotonic()


def _judge(fault: Fault, began: float, ended: float, heard: Heard) -> Outcome:
    clock = time.monotonic() - time.time()
    sent = [(message["t"] + clock, message) for _, message in heard if message["t"] + clock > began]
    # Zeros and broken electrodes show in a window, not in a single sample.
    grace = GRACE + (WINDOW if fault.name in (*ELECTRODE, "zeros") else 0)
    # A link that was lost gives no sign of when its last rows were in flight.
    first, last = began + grace, ended + (0 if fault.name in ELECTRODE else WINDOW - 0.04)

    def shows(message: Message) -> bool:
        named = fault.name in ELECTRODE and fault.channel + 1 in message["bad_channels"]
        return bool(named or not message["valid"])

    beside = fault.name in BESIDE
    noticed = next((at - began for at, message in sent if shows(message)), None)
    wrong = sum(first < at < last and not shows(message) for at, message in sent)
    settled = ended if beside else max(last, began + (noticed or 0))
    back = next((at - ended for at, m in sent if at > settled and m["state"] == "ok"), None)
    invalid = sum(not message["valid"] for _, message in sent)
    if beside:
        return Outcome(fault.name, 0, None, back, invalid)
    unnoticed = noticed is None
    return Outcome(
        fault.name, wrong + unnoticed, noticed, back, invalid * (fault.name in ELECTRODE)
    )


def _rows(outcomes: list[Outcome]) -> Iterator[list[object]]:
    for name in [*sorted({outcome.fault for outcome in outcomes}), "all"]:
        some = [outcome for outcome in outcomes if name in (outcome.fault, "all")]
        noticed = [outcome.noticed for outcome in some if outcome.noticed is not None]
        back = max(float("inf") if outcome.back is None else outcome.back for outcome in some)
        wrong, interrupted = (sum(bool(o[field]) for o in some) for field in (1, 4))
        slowest = f"{1000 * max(noticed):.0f}" if noticed else ""
        yield [name, len(some), wrong, interrupted, slowest, f"{back:.2f}"]


if __name__ == "__main__":
    every = [o for seed, name in enumerate(SIGNAL) for o in run(name, schedule(name, 4, seed))]
    header = [
        "Fault",
        "Times",
        "Wrongly valid",
        "Interrupted",
        "Shown within, ms",
        "Back within, s",
    ]
    print_table(header, _rows(every))
    sys.exit(any(o.wrongly_valid or o.back is None or o.back > 2 for o in every))
