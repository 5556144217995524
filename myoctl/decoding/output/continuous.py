"""Several degrees of freedom at once: their tuning, and the class that names their direction."""

import math

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind
from myoctl.decoding.output.motion import Motion, tuned, tuning_table
from myoctl.model.classes import REST
from myoctl.model.dofs import directions
from myoctl.model.pipeline import Pipeline
from myoctl.model.smoothing import Smoothing
from myoctl.support.arrays import Floats, Mask

_HYSTERESIS = 1.2  # how much better another class must fit before the label changes


class ContinuousMotion(Motion):
    """The controller fills in `shares`, of each degree of freedom's full scale.

    `nearest(held)` is then the class most like them. `drives` marks the classes that are on some
    degree of freedom; any other is left to `Motion`.
    """

    def __init__(
        self, pipeline: Pipeline, smoothing: Smoothing, speed_of: Stage, gain: Stage | None = None
    ) -> None:
        super().__init__(pipeline, smoothing, speed_of, gain)
        self._pipeline = pipeline
        ways = np.array([directions(pipeline.dofs, k) for k in (*pipeline.classes, REST)], float)
        self.drives = ways.any(axis=1)
        ways /= np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), 1)
        self.shares, self._output = np.zeros((2, len(pipeline.dofs)))
        self.nearest = bind(_nearest, ways, self.shares, pipeline.rest, then=(0,))
        self.move = bind(
            _move,
            tune=self._tuner(),
            move_by_class=self.move,
            ramped=self._ramp and self._ramp.gain,
            ramp_class=int(self.drives.argmax()),  # all that is continuous ramps up as one
            drives=self.drives,
            shares=self.shares,
            output=self._output,
            then=(0,),
        )

    def dof(self) -> dict[str, float]:
        pairs = zip(self._pipeline.dofs, self._output.tolist(), strict=True)
        return {dof.name: share * dof.full + 0.0 for dof, share in pairs}  # no -0.0

    def _tuner(self) -> Stage | None:
        pipeline, find = self._pipeline, self._pipeline.tuning.get
        if not pipeline.tuning:
            return None
        positive = tuning_table(find(dof.positive) for dof in pipeline.dofs)
        negative = tuning_table(find(dof.negative) for dof in pipeline.dofs)
        pairs = tuning_table(find(name) if "+" in name else None for name in pipeline.classes)
        return bind(_tune, positive, negative, pairs, self.shares, self.nearest, then=(0,))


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
def _nearest(ways: Floats, shares: Floats, rest: int, held: int) -> int:
    """The class whose direction is most like the output's, or rest if none is like it at all."""
    best, most = rest, 0.0
    for k in range(len(ways)):
        along = 0.0
        for dof in range(len(shares)):
            along += ways[k, dof] * shares[dof]
        along *= _HYSTERESIS if k == held else 1.0
        if along > most:
            best, most = k, along
    return best
