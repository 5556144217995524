"""The decoder's last stage: from a class to how fast the limb moves."""

import math
from collections.abc import Iterable

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind
from myoctl.model.pipeline import Pipeline
from myoctl.model.smoothing import Smoothing
from myoctl.model.tuning import Tuning, tuning_of
from myoctl.support.arrays import Floats, Ints

NO_MOVEMENT = -1.0


class Motion:
    """One movement at a time: `move(label)` gives a label and its speed.

    `speed_of(label)` is the controller's speed, from 0 to 1. That is tuned, scaled by any
    `gain(label)`, and ramped. The label becomes rest where its tuning lets it go no further.
    """

    def __init__(
        self, pipeline: Pipeline, smoothing: Smoothing, speed_of: Stage, gain: Stage | None = None
    ) -> None:
        self._ramp = Ramp(smoothing.ramp, len(pipeline.classes) + 1) if smoothing.ramp else None
        tunings = tuning_table(tuning_of(name, pipeline.tuning) for name in pipeline.classes)
        ramped = self._ramp and self._ramp.gain
        self.move = bind(_move, speed_of, tunings, gain, ramped, pipeline.rest, then=(0,))

    def dof(self) -> dict[str, float] | None:
        """Each degree of freedom's value after `move`, where the label and speed do not tell it."""
        return None

    def clear(self) -> None:
        if self._ramp:
            self._ramp.clear()


class Ramp:
    """Simon's velocity ramp: a class gains speed while it is chosen, and loses it twice as fast."""

    def __init__(self, length: int, classes: int) -> None:
        self._counters = np.zeros(classes, np.int64)
        self.gain = bind(_ramp, self._counters, length, then=(0,))

    def clear(self) -> None:
        self._counters[:] = 0


def tuning_table(tunings: Iterable[Tuning | None]) -> Floats:
    """A row for each, as `tuned` takes it."""
    rows = [
        (t.gain, math.inf if t.off else t.threshold, t.top_speed) if t else (1, 0, math.inf)
        for t in tunings
    ]
    return np.array(rows, float)


@kernel
def tuned(tuning: Floats, untuned: float) -> float:
    """The speed rises from 0 at the threshold."""
    gain, threshold, top_speed = tuning[0], tuning[1], tuning[2]
    if untuned < threshold:
        return NO_MOVEMENT
    return float(min(gain * (untuned - threshold) / (1 - threshold), top_speed))


@kernel
def _move(
    speed_of: Stage,
    tunings: Floats,
    gain: Stage | None,
    ramped: Stage | None,
    rest: int,
    label: int,
) -> tuple[int, float]:
    speed = 0.0 if label == rest else tuned(tunings[label], speed_of(label))
    if speed == NO_MOVEMENT:
        label, speed = rest, 0.0
    if gain is not None and speed:
        speed *= gain(label)
    if ramped is not None:
        speed *= ramped(label)
    return label, speed


@kernel
def _ramp(counters: Ints, length: int, chosen: int) -> float:
    for k in range(len(counters)):
        counters[k] = min(counters[k] + 1, length) if k == chosen else max(counters[k] - 2, 0)
    return float(counters[chosen] / length)
