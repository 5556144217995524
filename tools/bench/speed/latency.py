"""From a window's last sample leaving an emulator to its decision reaching a subscriber.

The emulator's own thread listens for the decision, so both ends are on one clock and no thread of
the benchmark stands between them. The signal is the simulator's, recorded beforehand.
"""

import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import zmq

from bench.shared.common import started
from bench.shared.rig import (
    cpu_seconds,
    free_port,
    model_of,
    resident_mb,
    running,
    simulated,
    toml_keys,
    wait_for,
)
from bench.speed.peer_process import answer, peer
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Array
from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.quattrocento import emulator as quattrocento
from myoctl_drivers.trigno import emulator as trigno
from myoctl_drivers.trigno.base_station import Setup

ARMS: dict[int, dict[str, Any]] = {
    16: {"rate": 2000, "electrodes": 16},
    384: {"rate": 2048, "grids": ((8, 8),) * 6},
}
WARM_UP = 40  # decisions

# Given the channel count and the emulator's ports: where decisions come, and who works for them.
Running = tuple[str | socket.socket, list[int]]
Contestant = Callable[[int, list[int]], AbstractContextManager[Running]]


@dataclass
class Measured:
    latencies: list[float] = field(default_factory=list)  # milliseconds
    cpu: list[float] = field(default_factory=list)  # cores
    memory: list[float] = field(default_factory=list)  # megabytes, of the largest process


@cache
def prepared(channels: int) -> tuple[Model, Recording]:
    return model_of(simulated(2, **ARMS[channels])), simulated(1, 2, **ARMS[channels])


class _Stopwatch(Playback):
    def __init__(self, recording: Recording) -> None:
        super().__init__(Options(loop=True), recording)
        self.listener: Any = None
        self.latencies: list[float] = []
        self._sent = 0.0

    def send(self, client: socket.socket, data: bytes) -> None:
        self._sent = time.perf_counter()
        client.sendall(data)

    def blocks(
        self, wait: Callable[[float], bool], rate: float, channels: int, block: int
    ) -> Iterator[tuple[int, Array]]:
        late_since = None  # the sending of a block whose decision has not come yet
        pipeline = prepared(self.channels or 0)[0].pipeline
        window, step = pipeline.window, pipeline.step
        for sample, rows in super().blocks(wait, rate, channels, block):
            yield sample, rows
            if not (listener := self.listener):
                continue
            ended = (sample + len(rows) - window) // step > (sample - window) // step
            if ended or isinstance(listener, socket.socket):  # LibEMG's windows end anywhere
                late_since = self._sent
            if zmq.select([listener], [], [], block / rate * 0.9)[0]:
                listener.recv(1024) if isinstance(listener, socket.socket) else listener.recv()
                if late_since:
                    self.latencies.append(1000 * (time.perf_counter() - late_since))
                late_since = None


def source(ports: list[int]) -> dict[str, Any]:
    if len(ports) == 1:
        return {"driver": "quattrocento", "host": "127.0.0.1", "port": ports[0]}
    return {"driver": "trigno", "host": "127.0.0.1", "command_port": ports[0], "emg_port": ports[1]}


def write_config(folder: Path, ports: list[int], endpoint: str) -> Path:
    """For a daemon that the benchmark starts by itself, with `folder`/demo.myo."""
    keys = toml_keys(source(ports))
    tables = f"[source]\n{keys}\n[model]\npath = 'demo.myo'\n[publish]\nendpoint = '{endpoint}'"
    (path := folder / "emulated.toml").write_text(tables)
    return path


@contextmanager
def daemon(channels: int, ports: list[int]) -> Iterator[Running]:
    with running(prepared(channels)[0], source(ports)) as rig:
        yield rig.endpoint, [rig.pid]


@contextmanager
def relay(channels: int, ports: list[int]) -> Iterator[Running]:
    pipeline, endpoint = prepared(channels)[0].pipeline, f"tcp://127.0.0.1:{free_port()}"
    arguments = endpoint, pipeline.window, pipeline.step, *ports[:2]
    with started(sys.executable, "-m", "bench.speed.relay", *arguments) as process:
        yield endpoint, [process.pid]


@contextmanager
def libemg(channels: int, ports: list[int], filtered: bool) -> Iterator[Running]:
    pipeline = prepared(channels)[0].pipeline
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        port = listener.getsockname()[1]
        with peer("live", ports, port, filtered, pipeline.window, pipeline.step) as process:
            yield listener, [process.pid, answer(process)]


@contextmanager
def emulated(playback: Playback) -> Iterator[list[int]]:
    """The Trigno for 16 channels and the Quattrocento for more; yields its ports."""
    if playback.channels == 16:
        with trigno.Emulator(playback, Setup()) as emulator:
            yield emulator.ports
    else:
        with quattrocento.emulate(playback) as server:
            yield [server.port]


def measure(contestant: Contestant, channels: int, decisions: int, into: Measured) -> None:
    watch = _Stopwatch(prepared(channels)[1])
    with ExitStack() as stack:
        subscriber = stack.enter_context(zmq.Context()).socket(zmq.SUB)
        stack.callback(subscriber.close, 0)
        place, pids = stack.enter_context(
            contestant(channels, stack.enter_context(emulated(watch)))
        )
        if isinstance(place, str):
            subscriber.subscribe(b"")
            subscriber.connect(place)
        watch.listener = subscriber if isinstance(place, str) else place
        if not wait_for(lambda: len(watch.latencies) >= WARM_UP, 60):
            sys.exit("no decisions came")
        first, began, used = len(watch.latencies), time.monotonic(), sum(map(cpu_seconds, pids))
        time.sleep(0.025 * decisions)
        into.cpu.append((sum(map(cpu_seconds, pids)) - used) / (time.monotonic() - began))
        into.memory.append(max(map(resident_mb, pids)))
        into.latencies += watch.latencies[first:]
        watch.listener = None
        time.sleep(0.05)  # for the emulator's thread to let go of it
