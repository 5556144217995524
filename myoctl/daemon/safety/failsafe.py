"""What may be published: a state machine with no socket, thread or clock in it.

Events go in with their time, in seconds. Out comes what is to be sent at once: whether a decision
is, or a state to announce as rest, or None. The machine takes it that this is done, unless it is
told that the interlock has `overruled` it.
"""

import math

from myoctl.decoding.decision import NO_SIGNAL, PAUSED, STOPPED, UNCALIBRATED, WARMING, Decision

REPEAT = 0.04  # seconds between repeats of a state that is not valid
DOZE = 0.1  # the longest sleep while decisions are valid, as the watchdog has to be fed


class FailSafe:
    """Only `decided` can make the output valid. Whether a window is full is the decoder's word."""

    def __init__(self, calibrated: bool) -> None:
        self.calibrated = calibrated  # there is a model
        self.valid = False  # the last message was, so a limb may be moving on it
        self._reason = WARMING  # what to repeat while no decision is valid
        self._sent_at = -math.inf
        self._expires = math.inf  # when subscribers give the last decision up

    def decided(self, now: float, decision: Decision, arrival: float, ttl: float) -> bool:
        """A window whose last sample came at `arrival` gave a decision. False if it is too late."""
        if is_stale(now, arrival, ttl):
            return False
        self.valid = valid = decision.valid
        self._reason = WARMING if valid or decision.state == PAUSED else decision.state
        self._sent_at, self._expires = now, now + ttl
        return True

    def overruled(self) -> None:
        """That decision went out as rest."""
        self.valid = False

    def skipped(self, now: float, lagging: bool = False) -> str | None:
        """A window was too old to act on."""
        return self._withdraw(now, NO_SIGNAL if lagging else WARMING)

    def spoiled(self, now: float) -> str | None:
        """Samples came that are not finite."""
        return self._withdraw(now, NO_SIGNAL)

    def broke(self, now: float) -> str:
        """A gap, an overrun or an internal error has cut the signal."""
        return self._announce(now, NO_SIGNAL)

    def restate(self, now: float) -> str:
        """A hold has come or gone, or the model has: only the next decision can be valid again."""
        return self._announce(now, self._reason)

    def stop(self, now: float) -> str:
        self._announce(now, STOPPED)
        return STOPPED

    def tick(self, now: float, stall_at: float, link_ok: bool) -> list[str]:
        """Time has passed: answer silence with rest, and keep repeating it.

        `stall_at` is when the source counts as stalled, unless more rows come.
        """
        states = []
        trickling = self.valid and now > self._expires  # rows come, but too slowly to fill a step
        lost = not link_ok or now > stall_at or trickling
        if lost and (state := self._withdraw(now, NO_SIGNAL)):
            states.append(state)
        if not self.valid and now >= self._sent_at + REPEAT:
            states.append(self._announce(now, self._reason))
        return states

    def timeout(self, now: float, stall_at: float) -> float:
        """Seconds for which the next `tick` can wait."""
        deadline = min(stall_at, self._expires) if self.valid else self._sent_at + REPEAT
        return max(0.0, min(DOZE, deadline - now))

    def _withdraw(self, now: float, reason: str) -> str | None:
        """Take back the last decision at once if it was valid; `tick` does the repeating."""
        self._reason = reason
        return self._announce(now, reason) if self.valid else None

    def _announce(self, now: float, reason: str) -> str:
        self._reason, self._sent_at, self.valid = reason, now, False
        return reason if self.calibrated else UNCALIBRATED


def is_stale(now: float, arrival: float, ttl: float) -> bool:
    """Whether rows have waited here for too long to be acted on."""
    return now - arrival > ttl


def is_backlog(samples: int, seconds: float, refill: int, rate: float) -> bool:
    """Whether rows that came so long after a stall ended may have waited on the way here.

    A link hands over what it held back in a burst, so a window has to refill by both measures.
    """
    return samples < refill or seconds < refill / rate
