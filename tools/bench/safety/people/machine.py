"""A machine with two arms on one port: their real daemons and files, and stand-ins for sockets."""

import fcntl
import itertools
import json
import resource
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from random import Random
from types import SimpleNamespace
from typing import Any, cast
from unittest import mock

import msgpack

from bench.safety.overlap.processes import Bridge
from bench.safety.people import wearers
from bench.safety.people.oracle import Oracle
from bench.safety.people.scheduler import Mutex, Process, Scheduler
from myoctl.bridge.joints import Command
from myoctl.bridge.settings import load_settings, sender_filter
from myoctl.config import Config, load_config
from myoctl.daemon.holds.keeper import HoldKeeper
from myoctl.daemon.holds.store import HoldStore
from myoctl.daemon.operators.local_server import control_path
from myoctl.daemon.operators.operations import Operations
from myoctl.daemon.realtime.intake import Intake
from myoctl.daemon.realtime.loop import Callback, Loop
from myoctl.daemon.realtime.publisher import Publisher
from myoctl.daemon.setup import load_parts, read_model
from myoctl.daemon.system.registration import Registration, registered
from myoctl.decoding.decoder import Decoder
from myoctl.model.file import save_model
from myoctl.protocol.control import Control
from myoctl.protocol.requests import reply_to
from myoctl.source import Stream
from myoctl.support.files import write_text

CONFIG = f"""
source = {{ driver = "simulator", rate = {wearers.RATE}, electrodes = {wearers.CHANNELS} }}
model.path = "arm.myo"
bridge = {{ to = "udp://127.0.0.1:9", joints.grip.plus = "close" }}
"""


class Daemon:
    """One run, from its card in the roster to its end."""

    def __init__(self, machine: "Machine", config: Config) -> None:
        self._machine, self.config = machine, config
        self._loop: Loop | None = None
        self.process = machine.clock.spawn(self._run)

    def stop(self, killed: bool) -> None:
        if killed or not self._loop:
            self._machine.clock.kill(self.process)
        else:
            self._loop.stopping = True
            self._loop.inbox.put(None)

    def _run(self) -> None:
        machine, clock = self._machine, self._machine.clock
        with ExitStack() as stack:
            stack.callback(clock.kill, self.process)
            clock.sleep(machine.delay(0.2))
            registration = stack.enter_context(registered(self.config))
            while machine.port and machine.port.process.alive:  # as systemd would try again
                clock.sleep(0.05)
            driver, model = load_parts(self.config)
            machine.port, inbox = self, SimpleQueue[Callback | None]()
            intake = stack.enter_context(closing(Intake(driver, partial(inbox.put, None), 0.125)))
            keeper = HoldKeeper(HoldStore(registration.holds), clock)
            publisher = Publisher(cast(Any, self), self.config.name)
            loop = Loop(intake, publisher, inbox, None, clock, keeper)
            clock.sleep(machine.delay(0.3))  # compiling
            if model:
                loop.start_with(Decoder(model))
            clock.spawn(keeper.run, self.process)
            self._listen(loop, registration)
            keeper.settle()
            clock.spawn(partial(self._drive, intake), self.process)
            self._loop = loop
            loop.run(lambda: None)
            keeper.catch_up()

    def _listen(self, loop: Loop, registration: Registration) -> None:
        self.operations = Operations(self.config, loop, self.config.endpoint, registration)
        self.operations._reloading = cast(Any, Mutex(self._machine.clock))
        socket = control_path(self.config, self.config.endpoint)
        self._machine.sockets[socket] = self
        registration.listens_on(socket)

    def _drive(self, intake: Intake) -> None:
        intake.start(Stream(wearers.RATE, range(wearers.CHANNELS)))
        for block in itertools.cycle(wearers.resting_blocks()):
            self._machine.clock.sleep(wearers.BLOCK / wearers.RATE)
            intake.push(block)

    def send(self, frame: bytes) -> None:
        if self.process.alive:
            self._machine.publish(self, frame)


class Machine:
    """`config` is that of the rig, which three wearers share, and `second` the other arm's."""

    def __init__(self, clock: Scheduler, random: Random, folder: Path) -> None:
        self.clock, self._random, self.runtime = clock, random, folder / "run" / "myoctl"
        self.runtime.mkdir(0o700, parents=True)
        namesake = random.choice(["arm", "right"])
        self.config = _arm(folder / "left" / "arm.toml", 0)
        self.second = _arm(folder / "right" / f"{namesake}.toml", wearers.NEIGHBOUR)
        self.model = folder / "left" / "arm.myo"
        (aside := folder / "left/arm-wearer2-calibrations/set-aside").mkdir(parents=True)
        save_model(wearers.model(1), aside / "arm.myo")  # the third wearer has none yet
        register = self.model.with_name("arm-wearers.json")
        names = [{"name": f"Wearer {number + 1}"} for number in wearers.SHARING]
        register.write_text(json.dumps({"wearers": names, "present": 0}))
        self.oracle = Oracle(clock, register)
        self.sockets: dict[Path, Daemon] = {}
        self.port: Daemon | None = None
        self.people: list[Process] = []
        self.full_disks = 0
        self._start_bridge()

    def delay(self, longest: float) -> float:
        """Mostly short."""
        return longest * self._random.random() ** 3

    def publish(self, daemon: Daemon, frame: bytes) -> None:
        self._newest = (message := msgpack.unpackb(frame)), daemon.config is self.config
        if daemon.config is self.second:
            self.oracle.second_arm_says(message)
        self._bridge.receive(frame)

    def reboot(self) -> None:
        for process in (*self.people, *([self.port.process] if self.port else ())):
            self.clock.kill(process)
        shutil.rmtree(self.runtime)
        self.runtime.mkdir(0o700)

    def fill_disk(self, change: int) -> None:
        """While it is full, no file can grow."""
        self.full_disks += change
        hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
        resource.setrlimit(resource.RLIMIT_FSIZE, (0 if self.full_disks else hard, hard))

    @contextmanager
    def in_place_of_the_real_one(self) -> Iterator[None]:
        clock = self.clock
        stand_ins = {
            "time.monotonic": clock.now,
            "time.time": clock.wall,
            "time.sleep": clock.sleep,
            "os.fsync": lambda _: None,
            "threading.Timer": self._timer,
            "myoctl.protocol.roster.all_folders": lambda: [self.runtime],
            "myoctl.protocol.roster.runtime_folder": lambda: self.runtime,
            "myoctl.protocol.control.runtime_folder": lambda: self.runtime,
            "myoctl.protocol.control.SERVICE_FOLDER": self.runtime / "none",
            "myoctl.protocol.control.Control._exchange": lambda *given: self._exchange(*given),
            "myoctl.daemon.system.registration.write_text": self._write_in_memory,
            "myoctl.daemon.operators.operations.read_model": self._read_slowly,
            "myocal.adapting.model_backups.fcntl": SimpleNamespace(flock=self._flock, LOCK_EX=0),
        }
        with ExitStack() as stack:
            for name, stand_in in stand_ins.items():
                stack.enter_context(mock.patch(name, stand_in))
            stack.callback(lambda: self.fill_disk(-self.full_disks))
            stack.callback(clock.close)
            yield

    def _start_bridge(self) -> None:
        def limb(command: Command) -> bool:
            if command.valid:
                self.oracle.limb_moves(*self._newest)
            return True

        obeys = sender_filter(self.config, load_settings(self.config)).obeys
        self._bridge = Bridge(self.clock, limb, obeys)

    def _exchange(self, control: Control, line: bytes, timeout: float) -> bytes:
        """A request takes time on its way, and is served even if its sender has given up."""
        clock, replies = self.clock, SimpleQueue[bytes]()
        clock.sleep(self.delay(0.1))
        if not (daemon := self.sockets.get(control.path)) or not daemon.process.alive:
            raise ConnectionRefusedError(111, "Connection refused")

        def serve() -> None:
            arrived = clock.time
            clock.sleep(self.delay(0.02))
            replies.put(json.dumps(reply_to(line, arrived, daemon.operations.act)).encode())

        clock.spawn(serve, daemon.process)
        deadline = clock.time + timeout
        while daemon.process.alive and clock.time < deadline:
            if reply := clock.wait(replies, 0.05):
                return reply
        return b""

    def _timer(self, seconds: float, action: Callable[[], object]) -> SimpleNamespace:
        pending = [action]
        start = partial(self.clock.after, seconds, lambda: pending and action())
        return SimpleNamespace(start=start, cancel=pending.clear)

    def _write_in_memory(self, path: Path, text: str) -> None:
        """The runtime folder is not on the disk that fills."""
        self.fill_disk(-(full := self.full_disks))
        try:
            write_text(path, text)
        finally:
            self.fill_disk(full)

    def _read_slowly(self, path: Path) -> Any:
        model = read_model(path)
        self.clock.sleep(self.delay(1.0))
        return model

    def _flock(self, descriptor: int, _: int) -> None:
        while True:
            try:
                return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self.clock.sleep(0.01)


def _arm(path: Path, wearer: int) -> Config:
    path.parent.mkdir()
    path.write_text(CONFIG)
    save_model(wearers.model(wearer), path.with_name("arm.myo"))
    return load_config(path)
