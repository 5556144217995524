"""From the wearer's skin to the driver: electrodes that fail, and a link that is late or loses."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from bench.safety.overlap.clock import VirtualClock
from bench.safety.overlap.wearer import RATE, Wearer
from myoctl.support.arrays import Array


@dataclass
class Packet:
    row: int  # the device's number for the first
    rows: Array
    dead: set[int]  # electrodes that read no muscle in any of them, from 1


class Receiver(Protocol):
    @property
    def connected(self) -> bool: ...

    def deliver(self, packet: Packet) -> None: ...


class Link:
    """Faults are in force for as long as they are in one of its lists."""

    def __init__(
        self,
        clock: VirtualClock,
        wearer: Wearer,
        block: int,
        spare_speed: float,
        receiver: Receiver,
    ) -> None:
        self._clock, self._wearer, self._block = clock, wearer, block
        self._spare_speed, self._receiver = spare_speed, receiver
        self.spoilers: list[Callable[[Packet], None]] = []
        self.limits: list[float] = []  # times real time
        self.bursts: list[int] = []  # blocks that go together
        self.leaks: list[object] = []
        self.backlog: deque[Packet] = deque()
        self._credit = 0.0  # blocks that it may carry now
        self._delivering = False
        clock.after(block / RATE, self._tick)

    def _tick(self) -> None:
        self._clock.after(self._block / RATE, self._tick)
        packet = Packet(self._wearer.row, self._wearer.read(self._block).copy(), set())
        for spoil in self.spoilers:
            spoil(packet)
        if not self._receiver.connected:  # a connection begins with the present
            self.backlog.clear()
        if not self.leaks:
            self.backlog.append(packet)
        self._credit = min(self._credit + min([self._spare_speed, *self.limits]), len(self.backlog))
        burst = max([1, *self.bursts]) if self._receiver.connected else 1
        if not self._delivering and self._credit >= burst:
            self._carry()

    def _carry(self) -> None:
        self._delivering = True  # time passes meanwhile, if the driver's thread is held up
        while self._credit >= 1 and self.backlog:
            self._credit -= 1
            self._receiver.deliver(self.backlog.popleft())
        self._delivering = False
