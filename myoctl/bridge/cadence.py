"""When to send. There is no socket or clock in here."""

import math

from myoctl.bridge.joints import Command


class Cadence:
    """A change is due at once, and anything else at each beat of `rate`."""

    def __init__(self, rate: float) -> None:
        self._period = 1 / rate
        self._last: Command | None = None
        self._beat = -math.inf

    def wait(self, command: Command, now: float) -> float:
        """The seconds until `command` is due, which are 0 if it is."""
        return max(self._beat - now, 0.0) if command == self._last else 0.0

    def sent(self, command: Command, now: float) -> None:
        self._last = command
        if now >= self._beat + self._period:  # beats that were missed are not made up for
            self._beat = now + self._period
        elif now >= self._beat:
            self._beat += self._period
