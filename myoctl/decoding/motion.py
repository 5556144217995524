"""The decoder's last stage: from a class to how fast the limb moves."""

from myoctl.decoding.guard import Guard
from myoctl.decoding.postprocessing import Ramp
from myoctl.decoding.scheduler import Scheduler
from myoctl.decoding.speed import Speed
from myoctl.model.classes import REST
from myoctl.model.smoothing import Smoothing
from myoctl.model.tuning import tuning_of
from myoctl.support.arrays import Mask

Move = tuple[int, float, dict[str, float] | None]  # a decision's label, speed and dof


class Motion:
    """One movement at a time. For each window call `choose`, and then `move` with it or rest."""

    lag = 0.0  # of its own smoothing, in steps

    def __init__(self, scheduler: Scheduler, smoothing: Smoothing, guard: Guard | None) -> None:
        pipeline, self._guard = scheduler.plan.pipeline, guard
        self._rest = (*pipeline.classes, REST).index(REST)
        self._speed = Speed(scheduler.electrodes)
        self._tunings = [tuning_of(name, pipeline.tuning) for name in pipeline.classes]
        self._ramp = Ramp(smoothing.ramp, len(pipeline.classes) + 1) if smoothing.ramp else None

    def choose(self, voted: int, guarded: int) -> int:
        """The movement that the wearer makes, given the vote's class and the guard's."""
        return guarded

    def move(self, label: int) -> Move:
        """The label becomes rest where its tuning lets it go no further."""
        speed: float | None = 0.0
        if label != self._rest:
            speed = self._speed.of(label)
            if tuning := self._tunings[label]:
                speed = tuning.speed(speed)
        if speed is None:
            label, speed = self._rest, 0.0
        if self._guard and speed:
            speed *= self._guard.gain(label)
        return label, speed * self._ramp.gain(label) if self._ramp else speed, None

    def leave_out(self, bad: Mask, lost: Mask) -> None:
        """Do without these electrodes, and the features that are lost with them."""
        self._speed.leave_out(bad)

    def clear(self) -> None:
        if self._ramp:
            self._ramp.clear()
