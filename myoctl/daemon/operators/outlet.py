"""Copying decisions to a Lab Streaming Layer outlet, from a thread beside the real-time path."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.metadata import entry_points
from queue import SimpleQueue

from myoctl.daemon.realtime.publisher import Listener
from myoctl.protocol.message import unpack

_BACKLOG = 1000  # messages; beyond it they are dropped, as a slow subscriber's are


@contextmanager
def lsl_outlet(name: str) -> Iterator[Listener]:
    """Yield a listener for the publisher."""
    messages: SimpleQueue[bytes | None] = SimpleQueue()

    def listen(_: object, frame: bytes) -> None:
        if messages.qsize() < _BACKLOG:
            messages.put(frame)

    def forward() -> None:
        while frame := messages.get():
            outlet.push(unpack(frame))

    with closing(entry_points(group="myoctl.outlets")["lsl"].load()(name)) as outlet:
        thread = threading.Thread(target=forward, name="outlet", daemon=True)
        thread.start()
        try:
            yield listen
        finally:
            messages.put(None)
            thread.join(timeout=1)
