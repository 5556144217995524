"""Time that passes only when somebody waits."""

import heapq
import itertools
import math
from collections.abc import Callable
from queue import SimpleQueue

from myoctl.daemon.system.clock import Clock, Item


class Asleep(Exception):
    """The loop is still waiting at the clock's `horizon`."""


class VirtualClock(Clock):
    """What other threads and processes do is booked with `after`, and happens during waits."""

    def __init__(self) -> None:
        self.time = 1000.0
        self.horizon = math.inf
        self.wall_offset = 1.7e9
        self._alarm: float | None = None  # of a wait that the horizon has cut short
        self._booked: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()

    def now(self) -> float:
        return self.time

    def wall(self) -> float:
        return self.time + self.wall_offset

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._booked, (self.time + seconds, next(self._order), action))

    def sleep(self, seconds: float) -> None:
        end = self.time + seconds
        while self._advance(end):
            pass

    def wait(self, queue: SimpleQueue[Item], timeout: float) -> Item | None:
        self._alarm = alarm = self._alarm or self.time + timeout + 1e-6  # no real timer is exact
        while queue.empty() and self._advance(min(alarm, self.horizon)):
            pass
        if queue.empty() and alarm > self.horizon:
            raise Asleep
        self._alarm = None
        return None if queue.empty() else queue.get()

    def _advance(self, end: float) -> bool:
        """Do the next thing that is booked, or else go on to `end`."""
        if not self._booked or self._booked[0][0] > end:
            self.time = max(self.time, end)
            return False
        due, _, action = heapq.heappop(self._booked)
        self.time = max(self.time, due)
        action()
        return True
