"""Start, rows for as long as the link lasts, and stop."""

from abc import abstractmethod
from contextlib import suppress

from myoctl.source import Driver, Sink, Stream
from myoctl_drivers.counter import Counter, relay_counted
from myoctl_drivers.link import Link, Stopping
from myoctl_drivers.rows import Rows
from myoctl_drivers.wireless.layout import Layout


class Wireless(Driver):
    """No stop comes before the start, as a device may hang up on one."""

    layout: Layout
    counter: Counter

    @abstractmethod
    def expected(self) -> Stream: ...

    @abstractmethod
    def connect(self, sink: Sink) -> Link: ...

    @abstractmethod
    def command(self, go: bool) -> bytes: ...

    def stream(self, sink: Sink) -> None:
        layout = self.layout
        with suppress(Stopping), self.connect(sink) as link:
            try:
                link.send(self.command(go=True))
                rows = Rows(link, f">i{layout.bits // 8}", layout.width, layout.rate)
                relay_counted(rows, sink, self.expected(), self.counter)
            finally:
                link.part(self.command(go=False))
