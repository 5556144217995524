"""One trial of an online test, and its measures. It is told each decision and its duration."""

import math
from collections.abc import Sequence

import numpy as np

from myoctl.model.classes import REST
from myoctl.support.arrays import Floats

Measures = dict[str, float | bool | str | None]
_ROUNDING = 1e-9  # times and places are sums of many small steps


class MotionTrial:
    """Kuiken's Motion Test. Times count from the first decision that is not rest."""

    NEEDED, LIMIT = 1.0, 5.0  # seconds of right decisions in all, and seconds allowed for them
    PATIENCE = 5.0  # for the wearer to start at all

    def __init__(self, movement: str) -> None:
        self.movement, self.right = movement, 0.0
        self._waited = self._moving = 0.0
        self._selection: float | None = None

    def update(self, label: str, seconds: float) -> None:
        if label == REST and not self._moving:
            self._waited += seconds
            return
        if label == self.movement:
            self._selection = self._moving if self._selection is None else self._selection
            self.right += seconds
        self._moving += seconds

    @property
    def completed(self) -> bool:
        return self.right >= self.NEEDED - _ROUNDING

    @property
    def over(self) -> bool:
        left = min(self.LIMIT - self._moving, self.PATIENCE - self._waited)
        return self.completed or left <= _ROUNDING

    def measures(self) -> Measures:
        return {
            "target": self.movement,
            "completed": self.completed,
            "selection_time_s": self._selection,
            "completion_time_s": self._moving if self.completed else None,
        }


class ReachTrial:
    """Move from the centre into a target and dwell there: Simon's TAC test, and the Fitts test.

    The target is a ball of diameter `width`, or with `box` a tolerance on each axis by itself.
    Completion time and path leave out the final dwell. Positions run from -1 to 1.
    """

    DWELL, LIMIT = 1.0, 15.0

    def __init__(self, target: Floats, width: float, box: bool = False) -> None:
        self.target, self.width, self._box = np.array(target, float), width, box
        self.position: Floats = np.zeros(len(target))
        self.dwelt, self._elapsed, self._path, self._overshoots = 0.0, 0.0, 0.0, 0
        self._entry: tuple[float, float, float] | None = None  # time, path, and straight distance

    def update(self, velocity: Floats, seconds: float) -> None:
        before, self.position = self.position, np.clip(self.position + velocity * seconds, -1, 1)
        self._elapsed += seconds
        self._path += math.dist(before, self.position)
        off = np.linalg.norm(self.position - self.target, np.inf if self._box else 2)
        if off > self.width / 2 + _ROUNDING:
            self._overshoots += self._entry is not None
            self._entry, self.dwelt = None, 0.0
        elif self._entry:
            self.dwelt += seconds
        else:
            self._entry = (self._elapsed, self._path, math.hypot(*self.position))

    @property
    def completed(self) -> bool:
        return self.dwelt >= self.DWELL - _ROUNDING

    @property
    def over(self) -> bool:
        return self.completed or self._elapsed >= self.LIMIT - _ROUNDING

    def measures(self) -> Measures:
        difficulty = math.log2(math.hypot(*self.target) / self.width + 1)  # Shannon's form
        time, path, straight = self._entry if self._entry and self.completed else (0, 0, 0)
        return {
            "target": "(" + " ".join(f"{x:g}" for x in self.target) + ")",
            "completed": self.completed,
            "completion_time_s": time or None,
            "path_efficiency": straight / path if path else None,
            "overshoots": self._overshoots,
            "difficulty_bits": difficulty,
            "throughput_bits_per_s": difficulty / time if time else None,
        }


def averages(trials: Sequence[Measures]) -> dict[str, float]:
    """The completion rate, and each measure's mean over the trials that have it."""
    means = {"completion_rate": sum(bool(trial["completed"]) for trial in trials) / len(trials)}
    for name in list(trials[0])[2:]:
        if values := [float(value) for trial in trials if (value := trial[name]) is not None]:
            means[name] = sum(values) / len(values)
    return means
