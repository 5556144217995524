"""Processes and their threads on the virtual clock. One runs at a time, until it has to wait."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any

from greenlet import GreenletExit, getcurrent, greenlet

from bench.safety.overlap.clock import VirtualClock
from myoctl.daemon.system.clock import Item


class Process:
    def __init__(self) -> None:
        self.threads: list[greenlet] = []
        self.alive, self.frozen_until = True, 0.0


class Scheduler(VirtualClock):
    def __init__(self) -> None:
        super().__init__()
        self._main = getcurrent()
        self._owners: dict[greenlet, Process] = {}
        self._awaited: dict[greenlet, SimpleQueue[Any]] = {}
        self._turns: dict[greenlet, int] = {}  # so that the alarm of an earlier wait wakes nobody

    def spawn(self, work: Callable[[], object], process: Process | None = None) -> Process:
        """A thread of `process`, or of a new one."""
        process, thread = process or Process(), greenlet(work, self._main)
        process.threads.append(thread)
        self._owners[thread], self._turns[thread] = process, 0
        self.after(0, partial(self._wake, thread, 0))
        return process

    def kill(self, process: Process) -> None:
        """Its threads are unwound, which lets go of its locks, but they can wait for nothing."""

        def unwind() -> None:
            for thread in filter(None, process.threads):
                thread.throw()

        process.alive = False
        self.after(0, unwind)

    def run_until(self, done: Callable[[], bool], end: float) -> None:
        while not done() and self._advance(end):
            for thread in [each for each, queue in self._awaited.items() if not queue.empty()]:
                del self._awaited[thread]
                self.after(0, partial(self._wake, thread, self._turns[thread]))

    def close(self) -> None:
        for thread, process in list(self._owners.items()):
            process.alive = False
            with suppress(GreenletExit):
                thread.throw()

    def sleep(self, seconds: float) -> None:
        self.wait(SimpleQueue[None](), seconds)

    def wait(self, queue: SimpleQueue[Item], timeout: float) -> Item | None:
        thread = getcurrent()
        if not self._owners[thread].alive:
            raise GreenletExit
        if queue.empty():
            self._awaited[thread] = queue
            self.after(timeout + 1e-6, partial(self._wake, thread, self._turns[thread]))
            self._main.switch()
        return None if queue.empty() else queue.get()

    def _wake(self, thread: greenlet, turn: int) -> None:
        process = self._owners[thread]
        if not process.alive or turn != self._turns[thread]:
            return
        if self.time < process.frozen_until:
            self.after(process.frozen_until - self.time + 1e-6, partial(self._wake, thread, turn))
            return
        self._turns[thread] += 1
        self._awaited.pop(thread, None)
        thread.switch()


class Mutex:
    """In the place of a `threading.Lock` that is held across a wait."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler, self._taken = scheduler, False

    def __enter__(self) -> None:
        while self._taken:
            self._scheduler.sleep(0.01)
        self._taken = True

    def __exit__(self, *_: object) -> None:
        self._taken = False
