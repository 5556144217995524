"""Continuous control: a regression says how far each degree of freedom moves, if any does.

Whether any does is the classifier's word, which knows rest far better. docs/continuous.md has the
reasons.
"""

import math

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, State, bind, in_turn, state
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.output.motion import Motion, tuned, tuning_table
from myoctl.decoding.recognition.guard import Guard
from myoctl.decoding.recognition.regressor import Regressor
from myoctl.model.classes import REST
from myoctl.model.dofs import directions
from myoctl.model.smoothing import DEFAULT_CAUTION, Smoothing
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
        drives = ways.any(axis=1)
        ways /= np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), 1)

        self.lag = smoothing.vote - 1.0  # the mean age of what the smoothing holds
        firm = FIRM * (smoothing.caution or 0.0) / DEFAULT_CAUTION
        self._smoothed, shares, self._output = np.zeros((3, count))
        estimate, newest = self._regressor.estimate, 1 / smoothing.vote
        shape = bind(_shape, estimate, newest, reach, self._smoothed, shares)
        nearest = bind(_nearest, ways, shares, self._rest, then=(0,))
        self._held = state(label=self._rest)
        measure = in_turn(self._regressor.run, shape)
        self.choose = bind(
            _choose, measure, nearest, drives, self._held, firm, self._rest, then=(0, 0)
        )
        # All that is continuous ramps up as one, in the place of the first class that drives.
        ramp = (self._ramp and self._ramp.gain, int(drives.argmax()))
        stages = (self._tuner(shares, nearest), self.move, *ramp)
        self.move = bind(_move, *stages, drives, shares, self._output, then=(0,))

    def dof(self) -> dict[str, float]:
        pairs = zip(self._pipeline.dofs, self._output.tolist(), strict=True)
        return {dof.name: share * dof.full + 0.0 for dof, share in pairs}  # no -0.0

    def leave_out(self, bad: Mask, lost: Mask) -> None:
        super().leave_out(bad, lost)
        self._regressor.leave_out(lost)

    def clear(self) -> None:
        super().clear()
        self._smoothed[:], self._held.label = 0, self._rest

    def _tuner(self, shares: Floats, nearest: Stage) -> Stage | None:
        pipeline, find = self._pipeline, self._pipeline.tuning.get
        if not pipeline.tuning:
            return None
        positive = tuning_table(find(dof.positive) for dof in pipeline.dofs)
        negative = tuning_table(find(dof.negative) for dof in pipeline.dofs)
        pairs = tuning_table(find(name) if "+" in name else None for name in pipeline.classes)
        return bind(_tune, positive, negative, pairs, shares, nearest, then=(0,))


@kernel
def _choose(
    measure: Stage,
    nearest: Stage,
    drives: Mask,
    held: State,
    firm: float,
    rest: int,
    voted: int,
    guarded: int,
) -> int:
    size = measure()
    may_move = held.label != rest or drives[guarded] or size >= firm
    held.label = nearest(held.label) if may_move and drives[voted] else rest
    return int(held.label) if drives[held.label] or drives[guarded] else guarded


@kernel
def _move(
    tune: Stage | None,
    move_by_class: Stage,
    ramped: Stage | None,
    ramp_class: int,
    drives: Mask,
    shares: Floats,
    output: Floats,
    label: int,
) -> tuple[int, float]:
    if tune is not None and drives[label]:
        label = tune(label)
    if not drives[label]:
        for dof in range(len(output)):
            output[dof] = 0
        label, speed = move_by_class(label)
        return label, speed
    gain, largest = 1.0 if ramped is None else ramped(ramp_class), 0.0
    for dof in range(len(output)):
        output[dof], largest = gain * shares[dof], max(largest, abs(shares[dof]))
    return label, gain * min(largest, 1.0)


@kernel
def _tune(
    positive: Floats, negative: Floats, pairs: Floats, shares: Floats, nearest: Stage, label: int
) -> int:
    """Each way of a degree of freedom by itself; then all, if a taught pair has a tuning."""
    for dof in range(len(shares)):
        size = tuned(positive[dof] if shares[dof] > 0 else negative[dof], abs(shares[dof]))
        size = tuned(pairs[label], max(size, 0.0))
        shares[dof] = math.copysign(max(size, 0.0), shares[dof])
    return int(nearest(label))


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
