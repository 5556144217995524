"""The wearer's own pause: to carry a cup, the hand has to ignore the muscles for a while."""

from myoctl.decoding.speed import Speed
from myoctl.features.plan import Plan
from myoctl.support.arrays import Mask

FIRM = 0.4  # of the movement's full speed: chores can look like it for long, but are seldom firm

# After a break, or with a failing electrode, a hold that goes on can pass for any other class.
RELEASE_SECONDS = 0.5


class Latch:
    """It turns over when the lock's movement has been held long enough. A gap leaves it be."""

    def __init__(self, electrodes: Plan) -> None:
        pipeline, self._speed = electrodes.pipeline, Speed(electrodes)
        assert pipeline.lock
        self._movement = pipeline.classes.index(pipeline.lock.movement)
        self._needed = max(round(pipeline.lock.hold_s * pipeline.rate / pipeline.step), 1)
        self._release = round(RELEASE_SECONDS * pipeline.rate / pipeline.step)
        self._held = 0  # firm decisions, since the movement began
        self._let_go = 0  # decisions in a row with its muscles slack
        self.turned = False  # by the contraction that is still going on
        self.locked = False
        self.deaf = False  # during an operator's pause, when movements are asked for, not meant

    def holds(self, label: int) -> bool:
        """Whether the output is at rest. The contraction that unlocks it moves nothing either."""
        if self.turned:
            slack = label != self._movement and self._speed.of(self._movement) < FIRM / 2
            self._let_go = self._let_go + 1 if slack else 0
            self.turned = self._let_go < self._release and not self.deaf
        if label != self._movement or self.deaf:
            self._held = 0
        elif not self.turned and self._speed.of(label) >= FIRM:
            self._held += 1
            if self._held >= self._needed:
                self.locked, self.turned = not self.locked, True
                self._let_go = 0
        return self.locked or self.turned

    def leave_out(self, bad: Mask) -> None:
        self._speed.leave_out(bad)

    def interrupt(self) -> None:
        """The signal broke, so the hold begins again, or the letting go."""
        self._held = self._let_go = 0

    def lift(self) -> None:
        self.locked = self.turned = False

    def take_over(self, other: "Latch | None") -> None:
        """From the decoder that this one's replaces, whatever its priming made of the past."""
        self.locked, self.turned = (other.locked, other.turned) if other else (False, False)
        self.interrupt()
