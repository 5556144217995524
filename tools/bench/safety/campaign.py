"""Seeded faults, against the real daemon and each emulator. The signal is the simulator's.

A message is wrongly valid if it was sent while the signal was broken, more than GRACE after the
break began; or if it came before a window could have refilled. With a broken electrode, it is
wrongly valid if it does not name the electrode, once a window and GRACE have passed.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import zmq

from bench.safety.playback_board import PlaybackBoard
from bench.safety.saboteur import CHANNELS
from bench.shared.broken_electrodes import FAULTS as ELECTRODE
from bench.shared.common import print_table
from bench.shared.rig import Rig, free_port, listening, model_of, running, simulated, wait_for
from myoctl.protocol.message import Message
from myoctl.support.errors import InputError

GRACE, WINDOW = 0.1, 0.15  # seconds
BESIDE = ("frozen subscriber", "reload", "bad reload", "full disk")  # which must change nothing
SIGNAL = {
    "quattrocento": ("stall", "hang-up", "killed", "lost rows", "zeros"),
    "otbiolab": ("stall", "hang-up", "killed", "lost rows", "zeros"),
    "trigno": ("stall", "hang-up", "killed", "not finite", "zeros"),
    "lsl": ("stall", "hang-up", "killed", "lost rows", "not finite", "zeros"),
    "sessantaquattro": ("stall", "hang-up", "killed", "lost rows", "zeros"),
    "muovi": ("stall", "hang-up", "killed", "lost rows", "zeros"),
    "syncstation": ("stall", "hang-up", "killed", "lost rows", "zeros"),
    "serial": ("stall", "hang-up", "killed", "lost rows", "not finite", "zeros"),
    "brainflow": ("stall", "lost rows", "not finite", "zeros"),  # a file has no link to lose
}
RATES = {"quattrocento": 2048, "otbiolab": 2048, "serial": 1000, "brainflow": 1000}  # or 2000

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
    def __init__(self, device: str, folder: Path) -> None:
        self._arguments = [device, str(free_port()), str(free_port()), str(folder)]
        self._link = folder / "board"
        self.start()

    def source(self) -> dict[str, Any]:
        device, first, second, _ = self._arguments
        board = {"port": str(self._link), "rate": 1000, "scale": 1e-6, "counter": 1}
        otb = {"host": "127.0.0.1", "port": int(first), "row_width": 120, "rate": 2048}
        keys: dict[str, dict[str, Any]] = {
            "quattrocento": otb,
            "otbiolab": otb | {"dialect": "light", "device": "quattrocento"},
            "trigno": {"host": "127.0.0.1", "command_port": int(first), "emg_port": int(second)},
            "lsl": {"name": first, "loopback": True},
            "sessantaquattro": {"listen": "127.0.0.1", "port": int(first)},
            "muovi": {"listen": "127.0.0.1", "port": int(first)},
            "syncstation": {"host": "127.0.0.1", "port": int(first), "probes": [1, 7]},
            "serial": board | {"channels": f"2-{CHANNELS + 1}"},
        }
        return {"driver": device, "channels": f"1-{CHANNELS}"} | keys[device]

    def start(self) -> float:
        command = [sys.executable, "-m", "bench.safety.saboteur", *self._arguments]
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
        self._link.unlink(missing_ok=True)  # first: its terminal's name will go to another program
        with self._process:
            self._process.kill()

    def _next_time(self) -> float:
        assert self._process.stdout
        return float(self._process.stdout.readline().split()[1])


def run(device: str, faults: Sequence[Fault], deadline: float = 5.0) -> list[Outcome]:
    outcomes = []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        model = model_of(simulated(rate=RATES.get(device, 2000)))
        emulator: PlaybackBoard | _Emulator
        if device == "brainflow":
            emulator = PlaybackBoard(faults, folder)
        else:
            emulator = stack.enter_context(closing(_Emulator(device, folder)))
        rig = stack.enter_context(running(model, emulator.source()))
        heard = stack.enter_context(listening(rig.endpoint))
        if isinstance(emulator, PlaybackBoard):
            emulator.heard = heard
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


def _row(name: str, outcomes: list[Outcome]) -> list[object]:
    noticed = [outcome.noticed for outcome in outcomes if outcome.noticed is not None]
    back = max(float("inf") if outcome.back is None else outcome.back for outcome in outcomes)
    wrong = sum(bool(outcome.wrongly_valid) for outcome in outcomes)
    interrupted = sum(bool(outcome.interruptions) for outcome in outcomes)
    slowest = f"{1000 * max(noticed):.0f}" if noticed else ""
    return [name, len(outcomes), wrong, interrupted, slowest, f"{back:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description="Seeded faults against the real daemon.")
    parser.add_argument("devices", nargs="*", help=f"by default all: {', '.join(SIGNAL)}")
    parser.add_argument("--rounds", type=int, default=4, help="times that each fault comes")
    arguments = parser.parse_args()
    if unknown := set(arguments.devices) - set(SIGNAL):
        parser.error(f"no such device: {', '.join(unknown)}")
    by_device = {
        name: run(name, schedule(name, arguments.rounds, seed))
        for seed, name in enumerate(SIGNAL)
        if name in (arguments.devices or SIGNAL)
    }
    every = [outcome for outcomes in by_device.values() for outcome in outcomes]
    names = sorted({outcome.fault for outcome in every})
    by_fault = {name: [outcome for outcome in every if outcome.fault == name] for name in names}
    header = ["Times", "Wrongly valid", "Interrupted", "Shown within, ms", "Back within, s"]
    for title, groups in (("Fault", by_fault | {"all": every}), ("Driver", by_device)):
        print_table([title, *header], (_row(*group) for group in groups.items()))
    sys.exit(any(o.wrongly_valid or o.back is None or o.back > 2 for o in every))


if __name__ == "__main__":
    main()
