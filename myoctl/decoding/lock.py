"""The wearer's own pause: to carry a cup, the hand has to ignore the muscles for a while."""

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, State, bind, state
from myoctl.decoding.speed import Speed
from myoctl.features.plan import Plan
from myoctl.support.arrays import Mask

FIRM = 0.4  # of the movement's full speed: chores can look like it for long, but are seldom firm

# After a break, or with a failing electrode, a hold that goes on can pass for any other class.
RELEASE_SECONDS = 0.5


class Latch:
    """It turns over when the lock's movement has been held long enough. A gap leaves it be.

    `holds(label)` says whether the output is at rest. The contraction that unlocks it moves
    nothing either.
    """

    def __init__(self, electrodes: Plan) -> None:
        pipeline, self._speed = electrodes.pipeline, Speed(electrodes)
        assert pipeline.lock
        movement = pipeline.classes.index(pipeline.lock.movement)
        needed = max(round(pipeline.lock.hold_s * pipeline.rate / pipeline.step), 1)
        release = round(RELEASE_SECONDS * pipeline.rate / pipeline.step)
        self._latch = state(
            locked=False,
            turned=False,  # by the contraction that is still going on
            deaf=False,
            held=0,  # firm decisions, since the movement began
            let_go=0,  # decisions in a row with its muscles slack
        )
        self.holds = bind(_holds, self._latch, self._speed.of, movement, needed, release, then=(0,))

    @property
    def locked(self) -> bool:
        return bool(self._latch.locked)

    @property
    def turned(self) -> bool:
        return bool(self._latch.turned)

    def set(self, locked: bool, turned: bool) -> None:
        self._latch.locked, self._latch.turned = locked, turned

    def deafen(self, deaf: bool) -> None:
        """During an operator's pause, when movements are asked for, not meant."""
        self._latch.deaf = deaf

    def leave_out(self, bad: Mask) -> None:
        self._speed.leave_out(bad)

    def interrupt(self) -> None:
        """The signal broke, so the hold begins again, or the letting go."""
        self._latch.held = self._latch.let_go = 0

    def take_over(self, other: "Latch | None") -> None:
        """From the decoder that this one's replaces, whatever its priming made of the past."""
        self.set(bool(other and other.locked), bool(other and other.turned))
        self.interrupt()


@kernel
def _holds(
    latch: State, speed_of: Stage, movement: int, needed: int, release: int, label: int
) -> bool:
    if latch.turned:
        slack = label != movement and speed_of(movement) < FIRM / 2
        latch.let_go = latch.let_go + 1 if slack else 0
        latch.turned = latch.let_go < release and not latch.deaf
    if label != movement or latch.deaf:
        latch.held = 0
    elif not latch.turned and speed_of(label) >= FIRM:
        latch.held += 1
        if latch.held >= needed:
            latch.locked, latch.turned = not latch.locked, True
            latch.let_go = 0
    return bool(latch.locked or latch.turned)
