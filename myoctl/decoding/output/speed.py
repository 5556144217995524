"""Proportional speed: how hard the wearer contracts, on each movement's own scale."""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import bind
from myoctl.decoding.electrodes.vitals import LEVEL, vitals
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Mask


class Speed:
    """`of(k)` is the speed of class k in the window just computed, from 0 to 1.

    Intensity is the least-squares multiple of the class's calibrated pattern of levels. So the
    channels that carry a movement count most, and its scale holds when some are left out.
    """

    def __init__(self, plan: Plan) -> None:
        classes = len(plan.pipeline.classes)
        self._patterns = plan.arrays.get("speed.patterns", classes, plan.channels)
        self._weights = np.zeros_like(self._patterns)
        ends = plan.arrays.get("speed.range", classes, 2)
        if np.any(ends[:, 0] >= ends[:, 1]):
            plan.arrays.refuse("speed.range", "is empty")
        self.of = bind(_speed, plan.shared(vitals)[LEVEL], self._weights, ends, then=(0,))

    def leave_out(self, bad: Mask) -> None:
        self._weights[:] = intensity_weights(self._patterns, bad)


def intensity_weights(patterns: Floats, bad: Mask) -> Floats:
    """[classes, channels]: their product with a window's levels is its intensity in each class."""
    usable = patterns * ~bad
    weights: Floats = usable / np.maximum((usable**2).sum(axis=1, keepdims=True), 1e-60)
    return weights


@kernel
def _speed(levels: Floats, weights: Floats, ends: Floats, k: int) -> float:
    intensity = 0.0
    for c in range(weights.shape[1]):
        intensity += weights[k, c] * levels[c]
    speed: float = (intensity - ends[k, 0]) / (ends[k, 1] - ends[k, 0])
    return min(speed, 1.0) if speed > 0 else 0.0
