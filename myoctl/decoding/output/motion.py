"""The decoder's last stage: from a class to how fast the limb moves."""

import math
from collections.abc import Iterable

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.output.speed import Speed
from myoctl.decoding.recognition.guard import Guard
from myoctl.decoding.recognition.vote import Ramp
from myoctl.model.classes import REST
from myoctl.model.smoothing import Smoothing
from myoctl.model.tuning import Tuning, tuning_of
from myoctl.support.arrays import Floats, Mask

NO_MOVEMENT = -1.0


class Motion:
    """One movement at a time.

    `move(label)` gives a label and its speed. The label becomes rest where its tuning lets it go
    no further.
    """

    lag = 0.0  # of its own smoothing, in steps
    choose: Stage | None = None  # from the vote's class and the guard's; without it, the guard's

    def __init__(self, scheduler: Scheduler, smoothing: Smoothing, guard: Guard | None) -> None:
        pipeline = scheduler.plan.pipeline
        self._rest = (*pipeline.classes, REST).index(REST)
        self._speed = Speed(scheduler.electrodes)
        self._ramp = Ramp(smoothing.ramp, len(pipeline.classes) + 1) if smoothing.ramp else None
        tunings = tuning_table(tuning_of(name, pipeline.tuning) for name in pipeline.classes)
        gains = (guard and guard.gain, self._ramp and self._ramp.gain)
        self.move = bind(_move, self._speed.of, tunings, *gains, self._rest, then=(0,))

    def dof(self) -> dict[str, float] | None:
        """Each degree of freedom's value after `move`, where the label and speed do not tell it."""
        return None

    def leave_out(self, bad: Mask, lost: Mask) -> None:
        """Do without these electrodes, and the features that are lost with them."""
        self._speed.leave_out(bad)

    def clear(self) -> None:
        if self._ramp:
            self._ramp.clear()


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
    earned: Stage | None,
    ramped: Stage | None,
    rest: int,
    label: int,
) -> tuple[int, float]:
    speed = 0.0 if label == rest else tuned(tunings[label], speed_of(label))
    if speed == NO_MOVEMENT:
        label, speed = rest, 0.0
    if earned is not None and speed:
        speed *= earned(label)
    if ramped is not None:
        speed *= ramped(label)
    return label, speed
