"""Finding lost samples from timestamps, which some senders count and others read off a clock."""

import math

import numpy as np

from myoctl.source import Array
from myoctl_drivers.gaps import Gap

_EXACT = 0.02  # samples by which a counted timestamp may stray
_DOUBT_SECONDS = 0.2  # that late samples are given to catch up
_DRIFT = 0.1  # by which a sender may be slower than its stated rate


class GapFinder:
    """While timestamps fall on whole samples, one missing sample is a gap.

    Stamps off a clock jump at every burst, so those are judged by samples against time: once the
    count is more than `tolerance` seconds behind the stamps, and does not catch up, rows were lost.
    Until that is known the rows are in doubt, and the caller holds them back.
    """

    def __init__(self, rate: float, tolerance: float) -> None:
        self._rate, self._tolerance = rate, max(tolerance * rate, 1.5)
        self._last: float | None = None
        self._wary = 0  # rows that must step evenly before the stamps are taken as counted again
        self._behind = 0.0  # samples
        self._least = math.inf  # of those, among the rows in doubt
        self._deadline = 0.0  # the stamp at which the doubt ends
        self._mark = math.inf  # how far behind the count was when that was set
        self.in_doubt = 0  # the newest rows

    def find(self, stamps: Array) -> list[Gap]:
        """The gaps, with rows counted from the first that was in doubt before these."""
        last = stamps[0] - 1 / self._rate if self._last is None else self._last
        self._last = stamps[-1]
        jumps = np.diff(stamps, prepend=last) * self._rate - 1
        if not self._wary and not self.in_doubt and np.all(abs(jumps) <= _EXACT):
            return []
        gaps = []
        steps = zip(np.nan_to_num(jumps).clip(-1e12, 1e12).tolist(), stamps.tolist(), strict=True)
        for row, (jump, stamp) in enumerate(steps, self.in_doubt):
            counted = not self._wary and not self.in_doubt
            whole = jump > -_EXACT and abs(jump - round(jump)) <= _EXACT
            if counted and (whole or abs(jump) > self._tolerance):
                if abs(jump) > _EXACT:
                    gaps.append((row, max(round(jump), 0)))
                self._behind = 0.0
            elif lost := self._weigh(jump, stamp):
                gaps.append((row + 1 - self.in_doubt, lost))
                self._behind, self.in_doubt = self._behind - lost, 0
            self._wary = max(self._wary - 1, 0) if whole else round(self._rate)
        return gaps

    def _weigh(self, jump: float, stamp: float) -> int:
        """Take in a row, and return how many were lost before those in doubt, once that is sure."""
        self._behind += jump
        if self._behind <= self._tolerance:
            self._behind = max(self._behind - _DRIFT * (self.in_doubt + 1), 0.0)
            self.in_doubt = 0
            return 0
        if not self.in_doubt:
            self._least = self._mark = math.inf
        self.in_doubt += 1
        self._least = min(self._least, self._behind)
        if self._behind < self._mark - self._tolerance / 2:  # a backlog is draining: give it time
            self._mark, self._deadline = self._behind, stamp + _DOUBT_SECONDS
        return 0 if stamp < self._deadline else round(self._least)
