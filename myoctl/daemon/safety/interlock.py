"""Whether anybody has said stop: a state machine with no socket, thread or clock in it.

Nothing valid is published while any hold stands. Times are seconds on the monotonic clock, which
all processes of a machine share.
"""

from collections.abc import Mapping
from typing import NamedTuple

from myoctl.protocol.holds import CALIBRATION, OPERATOR, WEARER
from myoctl.support.errors import PassingError

STALE = 10.0  # seconds: whoever asked for a resume so long ago no longer expects the limb to move


class Hold(NamedTuple):
    since: float  # its latest stop
    owner: str = ""  # of a calibration's: what it will quote to lift it
    folder: str = ""  # and the folder that it keeps claimed while it is at work


class Interlock:
    """A stop is always taken. A lift ends only what is its own, and never a newer stop.

    `gone` is the calibration's hold if its process is known to have ended, and otherwise None.
    """

    def __init__(self, holds: Mapping[str, Hold] | None = None) -> None:
        self.holds: Mapping[str, Hold] = holds or {}  # replaced whole, so any thread may read it

    def pause(self, now: float) -> None:
        self._set(OPERATOR, Hold(now))

    def resume(self, now: float, asked: float, gone: Hold | None) -> None:
        """Lift every hold but that of a calibration which is still at work."""
        if any(hold.since >= asked for hold in self.holds.values()):
            raise PassingError("not resumed: the limb was stopped again after that was asked for")
        if self.holds and now - asked > STALE:
            raise PassingError(f"not resumed: that was asked for {now - asked:.0f} s ago")
        self._lift(OPERATOR, WEARER)
        if self.holds.get(CALIBRATION) is gone:
            self._lift(CALIBRATION)

    def begin_calibration(self, hold: Hold, gone: Hold | None) -> None:
        """It takes the place of an abandoned one. Two at once would cue one wearer together."""
        other = self.holds.get(CALIBRATION)
        if other and other is not gone and other.folder != hold.folder:
            raise PassingError(
                f"another calibration is under way, in {other.folder}; "
                "use, discard or stop it in the page or the terminal that began it"
            )
        self._set(CALIBRATION, hold)

    def end_calibration(self, owner: str) -> None:
        if (hold := self.holds.get(CALIBRATION)) and hold.owner == owner:
            self._lift(CALIBRATION)

    def lock(self, now: float) -> None:
        self._set(WEARER, Hold(now))

    def unlock(self) -> None:
        if not self.ignores_wearer:
            self._lift(WEARER)

    @property
    def ignores_wearer(self) -> bool:
        """While somebody else holds the limb, movements are asked for and not meant."""
        return any(name != WEARER for name in self.holds)

    def _set(self, name: str, hold: Hold) -> None:
        self.holds = {**self.holds, name: hold}

    def _lift(self, *names: str) -> None:
        self.holds = {name: hold for name, hold in self.holds.items() if name not in names}
