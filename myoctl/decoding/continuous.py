"""Continuous control: a regression says how far each degree of freedom moves, if any does.

Whether any does is the classifier's word, which knows rest far better. docs/continuous.md has the
reasons.
"""

import math

import numpy as np

from myoctl.compiled.kernel import bind, kernel
from myoctl.decoding.regressor import Regressor
from myoctl.model.classes import REST
from myoctl.model.dofs import directions
from myoctl.model.smoothing import DEFAULT_CAUTION, Smoothing
from myoctl.model.trained import Model
from myoctl.support.arrays import Floats

# Shares of full scale.
DEAD_ZONE = 0.08  # the output is 0 up to here, and has caught up with the estimate at twice this
FIRM = 0.3  # what a movement needs to start where the guard does not know it
_LOYALTY = 1.2  # how much better another class must fit before the label changes


class Continuous:
    """Call `update` for each window, and then `dof` with the speed that is to be published."""

    def __init__(self, model: Model, smoothing: Smoothing, values: Floats) -> None:
        pipeline, arrays = model.pipeline, model.arrays.under("regress")
        self._dofs, self._rest = pipeline.dofs, (*pipeline.classes, REST).index(REST)
        self._regressor = Regressor(arrays, values, len(self._dofs))
        self.leave_out = self._regressor.leave_out
        ways = np.array([directions(self._dofs, name) for name in (*pipeline.classes, REST)], float)
        self._drives: list[bool] = ways.any(axis=1).tolist()
        ways /= np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), 1)
        reach = arrays.get("reach", len(self._dofs), 2)
        if reach[:, 0].max() > 0 or reach[:, 1].min() < 0:
            arrays.refuse("reach", "leaves out rest")

        self.lag = smoothing.vote - 1.0  # steps: the mean age of what the smoothing holds
        self._firm = FIRM * (smoothing.caution or 0.0) / DEFAULT_CAUTION
        self._smoothed, self._shares = np.zeros((2, len(self._dofs)))
        estimate, newest = self._regressor.estimate, 1 / smoothing.vote
        self._shape = bind(_shape, estimate, newest, reach, self._smoothed, self._shares)
        self._nearest = bind(_nearest, ways, self._shares, self._rest, then=(0,))
        self.clear()

    def clear(self) -> None:
        self._smoothed[:], self._label, self._speed = 0, self._rest, 0.0

    def update(self, voted: int, guarded: int, speed: float) -> tuple[int, float]:
        """The label and the speed, given the vote's class, and the guard's with its speed."""
        self._regressor.run()
        largest, length = self._shape()
        under_way = self._label != self._rest or self._drives[guarded]
        if largest > 0 and self._drives[voted] and (under_way or length >= self._firm):
            self._label = self._nearest(self._label)
        else:
            self._label = self._rest
        if self._label != self._rest:
            self._speed = min(largest, 1.0)
            return self._label, self._speed
        # A movement that is on no degree of freedom is classified, as in any other model.
        return (self._rest, 0.0) if self._drives[guarded] else (guarded, speed)

    def dof(self, speed: float) -> dict[str, float]:
        """In the target's units. Whatever has slowed the movement since `update` slows them all."""
        gain = speed / self._speed if self._label != self._rest else 0.0
        pairs = zip(self._dofs, self._shares.tolist(), strict=True)
        return {dof.name: gain * share * dof.full + 0.0 for dof, share in pairs}  # no -0.0


@kernel
def _shape(
    estimate: Floats, newest: float, reach: Floats, smoothed: Floats, shares: Floats
) -> tuple[float, float]:
    """Limit, smooth and apply the dead zone. Returns the largest share, and the length of all."""
    largest = squares = 0.0
    for dof in range(len(shares)):
        limited = min(max(estimate[dof], reach[dof, 0]), reach[dof, 1])
        smoothed[dof] += newest * ((0.0 if math.isnan(limited) else limited) - smoothed[dof])
        size = abs(smoothed[dof])
        size = min(size, 2 * max(size - DEAD_ZONE, 0.0))
        shares[dof] = math.copysign(size, smoothed[dof])
        largest, squares = max(largest, size), squares + size * size
    return largest, math.sqrt(squares)


@kernel
def _nearest(ways: Floats, shares: Floats, rest: int, held: int) -> int:
    """The class whose direction is most like the output's, or rest if none is like it at all."""
    best, most = rest, 0.0
    for k in range(len(ways)):
        along = 0.0
        for dof in range(len(shares)):
            along += ways[k, dof] * shares[dof]
        along *= _LOYALTY if k == held else 1.0
        if along > most:
            best, most = k, along
    return best
