"""The wearer's own pause: to carry a cup, the hand has to ignore the muscles for a while."""

from myoctl.decoding.speed import Speed
from myoctl.features.plan import Plan
from myoctl.support.arrays import Mask

FIRM = 0.4  # of the movement's full speed: chores can look like it for long, but are seldom firm
REGAIN_SECONDS = 1.0  # after a break, what the vote and the guard may need to name a movement again


class Latch:
    """It turns over when the lock's movement has been held long enough. A gap leaves it be."""

    def __init__(self, electrodes: Plan) -> None:
        pipeline, self._speed = electrodes.pipeline, Speed(electrodes)
        assert pipeline.lock
        self._movement = pipeline.classes.index(pipeline.lock.movement)
        self._needed = max(round(pipeline.lock.hold_s * pipeline.rate / pipeline.step), 1)
        self._regain = round(REGAIN_SECONDS * pipeline.rate / pipeline.step)
        self._in_doubt = 0  # decisions for which a contraction may go on unnamed
        self._held = 0  # firm decisions, since the movement began
        self._turned = False  # by the contraction that is still going on
        self.locked = False
        self.deaf = False  # during an operator's pause, when movements are asked for, not meant

    def holds(self, label: int) -> bool:
        """Whether the output is at rest. The contraction that unlocks it moves nothing either."""
        if self._in_doubt and label != self._movement and not self.deaf:
            self._in_doubt -= 1
            return True
        self._in_doubt = 0
        if label != self._movement or self.deaf:
            self._held, self._turned = 0, False
        elif not self._turned and self._speed.of(label) >= FIRM:
            self._held += 1
            if self._held >= self._needed:
                self.locked, self._turned = not self.locked, True
        return self.locked or self._turned

    def leave_out(self, bad: Mask) -> None:
        self._speed.leave_out(bad)

    def interrupt(self) -> None:
        """The signal broke, so the hold begins again. It is no sign that the wearer has let go."""
        self._held, self._in_doubt = 0, self._regain if self._turned else 0

    def take_over(self, other: "Latch | None") -> None:
        """From the decoder that this one's replaces, whatever its priming made of the past."""
        self.locked, self._turned = (other.locked, other._turned) if other else (False, False)
        self.interrupt()
