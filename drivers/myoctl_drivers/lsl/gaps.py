"""Finding lost samples from timestamps, which some senders count and others read off a clock."""

import numpy as np

from myoctl.source import Array

_EXACT = 0.02  # samples by which a counted timestamp may stray


class GapFinder:
    """While timestamps fall on whole samples, one missing sample is a gap.

    Once they are seen to jitter, only a jump of more than `tolerance` seconds is.
    """

    def __init__(self, rate: float, tolerance: float) -> None:
        self._rate, self._tolerance = rate, max(tolerance * rate, 1.5)
        self._jitters = False
        self._last: float | None = None

    def find(self, stamps: Array) -> list[tuple[int, int]]:
        """Each row that follows a break, with the number of samples missing before it."""
        last = stamps[0] - 1 / self._rate if self._last is None else self._last
        self._last = stamps[-1]
        missing = np.diff(stamps, prepend=last) * self._rate - 1
        gaps = []
        for row in np.flatnonzero(abs(missing) > _EXACT).tolist():
            jump = min(max(missing.item(row), -1e12), 1e12)
            if abs(jump) <= self._tolerance:
                self._jitters |= jump < 0 or abs(jump - round(jump)) > _EXACT
            if abs(jump) > self._tolerance or not self._jitters:
                gaps.append((row, max(round(jump), 0)))
        return gaps
