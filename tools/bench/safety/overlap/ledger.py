"""What one run of a daemon was given, and when. It reads nothing from the daemon."""

from myoctl.protocol.message import Message

PATIENCE = 0.075  # seconds without rows that make a stall
SLACK = 1e-4


class Ledger:
    def __init__(self) -> None:
        self.arrivals: list[float] = []  # of each sample
        self.failed_at = 0  # the sample count when the present decoder last failed
        self._breaks: list[int] = []  # samples that do not follow on from good ones

    def arrived(self, count: int, now: float, finite: bool = True) -> None:
        """Unless they are `finite`, the last of them is not."""
        if self.arrivals and now - self.arrivals[-1] > PATIENCE:
            self.broke()
        self.arrivals += [now] * count
        if not finite:
            self.broke()

    def broke(self) -> None:
        self._breaks.append(len(self.arrivals))

    def failed(self) -> None:
        self.failed_at = len(self.arrivals)

    def objection(self, message: Message, window: int, now: float) -> str | None:
        """Why a valid message cannot be from a full, fresh window."""
        end = message["sample"]
        start = end - window
        if start < self.failed_at:
            return "valid before the window had filled"
        if any(start < sample < end for sample in self._breaks):
            return "valid across a break"
        if now - self.arrivals[end - 1] > message["ttl_ms"] / 1000 + SLACK:
            return "valid from rows that had waited too long"
        return None
