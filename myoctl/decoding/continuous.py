"""Continuous control: a regression says how far each degree of freedom moves, if any does.

Whether any does is the classifier's word, which knows rest far better. docs/continuous.md has the
reasons.
"""

import math

import numpy as np

from myoctl.compiled.kernel import bind, kernel
from myoctl.decoding.guard import Guard
from myoctl.decoding.motion import Motion, Move
from myoctl.decoding.regressor import Regressor
from myoctl.decoding.scheduler import Scheduler
from myoctl.model.classes import REST
from myoctl.model.dofs import directions
from myoctl.model.smoothing import DEFAULT_CAUTION, Smoothing
from myoctl.model.tuning import Tuning
from myoctl.support.arrays import Floats, Mask

# Shares of full scale.
DEAD_ZONE = 0.08  # the output is 0 up to here, and has caught up with the estimate at twice this
FIRM = 0.35  # what a movement needs to start where the guard does not know it
_LOYALTY = 1.2  # how much better another class must fit before the label changes


class ContinuousMotion(Motion):
    """A class that is on no degree of freedom is left to `Motion`, as in any other model."""

    def __init__(self, scheduler: Scheduler, smoothing: Smoothing, guard: Guard | None) -> None:
        super().__init__(scheduler, smoothing, guard)
        self._pipeline = pipeline = scheduler.plan.pipeline
        arrays, count = scheduler.plan.arrays.under("regress"), len(pipeline.dofs)
        self._regressor = Regressor(arrays, scheduler.plan.values, count)
        reach = arrays.get("reach", count, 2)
        if reach[:, 0].max() > 0 or reach[:, 1].min() < 0:
            arrays.refuse("reach", "leaves out rest")
        ways = np.array([directions(pipeline.dofs, k) for k in (*pipeline.classes, REST)], float)
        self._drives = [bool(way.any()) for way in ways]
        ways /= np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), 1)

        self.lag = smoothing.vote - 1.0  # the mean age of what the smoothing holds
        self._firm = FIRM * (smoothing.caution or 0.0) / DEFAULT_CAUTION
        self._smoothed, self._shares = np.zeros((2, count))
        estimate, newest = self._regressor.estimate, 1 / smoothing.vote
        self._shape = bind(_shape, estimate, newest, reach, self._smoothed, self._shares)
        self._nearest = bind(_nearest, ways, self._shares, self._rest, then=(0,))
        self._label = self._rest

    def choose(self, voted: int, guarded: int) -> int:
        self._regressor.run()
        size = self._shape()
        may_move = self._label != self._rest or self._drives[guarded] or size >= self._firm
        self._label = self._nearest(self._label) if may_move and self._drives[voted] else self._rest
        return self._label if self._drives[self._label] or self._drives[guarded] else guarded

    def move(self, label: int) -> Move:
        if self._drives[label] and self._pipeline.tuning:
            self._tune(label)
            label = self._nearest(label)
        if not self._drives[label]:
            label, speed, _ = super().move(label)
            return label, speed, {dof.name: 0.0 for dof in self._pipeline.dofs}
        # All that is continuous ramps up as one, in the place of the first class that drives.
        gain = self._ramp.gain(self._drives.index(True)) if self._ramp else 1.0
        shares = self._shares.tolist()
        pairs = zip(self._pipeline.dofs, shares, strict=True)
        values = {dof.name: gain * share * dof.full + 0.0 for dof, share in pairs}  # no -0.0
        return label, gain * min(max(map(abs, shares)), 1.0), values

    def leave_out(self, bad: Mask, lost: Mask) -> None:
        super().leave_out(bad, lost)
        self._regressor.leave_out(lost)

    def clear(self) -> None:
        super().clear()
        self._smoothed[:], self._label = 0, self._rest

    def _tune(self, label: int) -> None:
        """Each way of a degree of freedom by itself; then all, if a taught pair has a tuning."""
        tunings, name = self._pipeline.tuning, self._pipeline.classes[label]
        for index, dof in enumerate(self._pipeline.dofs):
            share = self._shares.item(index)
            movement = dof.positive if share > 0 else dof.negative
            size = _tuned(abs(share), tunings.get(movement))
            size = _tuned(size, tunings.get(name) if "+" in name else None)
            self._shares[index] = math.copysign(size, share)


def _tuned(size: float, tuning: Tuning | None) -> float:
    return (tuning.speed(size) or 0.0) if tuning else size


@kernel
def _shape(
    estimate: Floats, newest: float, reach: Floats, smoothed: Floats, shares: Floats
) -> float:
    """Limit, smooth and apply the dead zone. Returns the length of the result."""
    squares = 0.0
    for dof in range(len(shares)):
        limited = min(max(estimate[dof], reach[dof, 0]), reach[dof, 1])
        smoothed[dof] += newest * ((0.0 if math.isnan(limited) else limited) - smoothed[dof])
        size = abs(smoothed[dof])
        size = min(size, 2 * max(size - DEAD_ZONE, 0.0))
        shares[dof] = math.copysign(size, smoothed[dof])
        squares += size * size
    return math.sqrt(squares)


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
