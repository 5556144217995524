"""Copying decisions to a Lab Streaming Layer outlet, from a thread beside the real-time path."""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from importlib.metadata import entry_points
from queue import SimpleQueue

from myoctl.protocol.message import Message

_BACKLOG = 1000  # messages; beyond it they are dropped, as a slow subscriber's are


@contextmanager
def lsl_outlet(name: str) -> Iterator[Callable[[Message], None]]:
    """Yield a listener for the publisher."""
    messages: SimpleQueue[Message | None] = SimpleQueue()

    def listen(message: Message) -> None:
        if messages.qsize() < _BACKLOG:
            messages.put(message)

    def forward() -> None:
        while message := messages.get():
            outlet.push(message)

    with closing(entry_points(group="myoctl.outlets")["lsl"].load()(name)) as outlet:
        thread = threading.Thread(target=forward, name="outlet", daemon=True)
        thread.start()
        try:
            yield listen
        finally:
            messages.put(None)
            thread.join(timeout=1)
