"""How features work round bad channels."""

from collections.abc import Callable

import numpy as np

from myoctl.support.arrays import Mask


class Repairs:
    def __init__(self, channels: int) -> None:
        self.beyond_repair = np.zeros(channels, bool)  # bad channels that cannot be interpolated
        self._repairs: list[Callable[[Mask], None]] = []

    def add(self, repair: Callable[[Mask], None]) -> None:
        """Have `repair` told of the bad channels whenever they change."""
        self._repairs.append(repair)

    def apply(self, bad: Mask) -> None:
        for repair in self._repairs:
            repair(bad)
