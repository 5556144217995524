"""The real daemon, a subscriber and a model, as the live benchmarks set them up."""

import json
import os
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgpack
import zmq

from myocal.demo.daemon_process import daemon_process
from myocal.training.recipe import Recipe
from myocal.training.trainer import train
from myoctl.model.file import save_model
from myoctl.model.trained import Model
from myoctl.protocol.control import Control
from myoctl.protocol.message import Message
from myoctl.recordings import Recording
from myoctl_drivers.simulator import Arm, ArmSettings, Routine, record


def simulated(repetitions: int = 2, seed: int = 1, **arm: Any) -> Recording:
    return record(Arm(ArmSettings(seed=seed, **arm)), Routine(hold_s=1.5, rest_s=0.75), repetitions)


def model_of(recording: Recording, **recipe: Any) -> Model:
    return train([recording], Recipe(**recipe), validate=False).model


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def wait_for(condition: Callable[[], object], timeout: float) -> bool:
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True


def cpu_seconds(pid: int) -> float:
    """Of all threads, by the scheduler's own nanosecond count."""
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


def resident_mb(pid: int | None = None, key: str = "VmRSS") -> float:
    lines = Path(f"/proc/{pid or os.getpid()}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key)) * 1024 / 1e6


@contextmanager
def listening(endpoint: str) -> Iterator[list[tuple[float, Message]]]:
    """Yields a growing list of each message, with its arrival on the monotonic clock."""
    heard: list[tuple[float, Message]] = []
    done = threading.Event()

    def listen() -> None:
        with zmq.Context() as context, context.socket(zmq.SUB) as subscriber:
            subscriber.subscribe(b"")
            subscriber.set(zmq.RCVTIMEO, 100)
            subscriber.connect(endpoint)
            while not done.is_set():
                try:
                    frame = subscriber.recv()
                except zmq.Again:
                    continue
                heard.append((time.monotonic(), msgpack.unpackb(frame)))

    thread = threading.Thread(target=listen)
    thread.start()
    try:
        yield heard
    finally:
        done.set()
        thread.join()


@dataclass(frozen=True)
class Rig:
    folder: Path
    control: Control
    pid: int
    endpoint: str

    def counts(self) -> dict[str, int]:
        return dict(self.control.request("status")["counts"])


def toml_keys(table: Mapping[str, Any]) -> str:
    return "\n".join(f"{key} = {json.dumps(value)}" for key, value in table.items())


@contextmanager
def running(model: Model, source: Mapping[str, Any]) -> Iterator[Rig]:
    with tempfile.TemporaryDirectory() as name:
        save_model(model, Path(name, "demo.myo"))
        with daemon_process(Path(name), toml_keys(source)) as (_, control):
            status = control.request("status")
            yield Rig(Path(name), control, status["pid"], status["endpoint"])
