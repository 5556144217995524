"""The fast path: the driver's thread makes a quick decision itself."""

import threading
from collections.abc import Callable

QUICK = 0.001  # seconds: a decision that takes longer would keep the driver from its device


class FastPath:
    """Waking another thread takes longer than most decisions, so the driver's makes quick ones.

    All else stays with the decode thread, so a driver that hangs is noticed; a decision that hangs,
    on either thread, starves the watchdog. `decide` returns whether that thread may sleep on.
    """

    def __init__(
        self, decide: Callable[[], bool], recover: Callable[[], None], wake: Callable[[], None]
    ) -> None:
        self._decide, self._recover, self._wake = decide, recover, wake
        self.turn = threading.Lock()  # held by whichever thread decodes or publishes
        self.took = QUICK  # the last decision's seconds

    def offer(self) -> None:
        """Called by the driver's thread when a window is due, or the signal has broken."""
        if self.took >= QUICK or not self.turn.acquire(False):
            self._wake()
            return
        try:
            if not self._decide():
                self._wake()
        except Exception:
            self._recover()
        finally:
            self.turn.release()

    def take_back(self) -> None:
        """Leave the next decision to the decode thread."""
        self.took = QUICK
