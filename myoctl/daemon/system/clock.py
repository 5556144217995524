"""The loop's only source of time, so that it can be run on a virtual one."""

import time
from queue import Empty, SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")


class Clock:
    """Seconds, on the clock by which the intake stamps arrivals."""

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def wait(self, queue: SimpleQueue[Item], timeout: float) -> Item | None:
        """The queue's next item, or None if the time runs out."""
        # Python 3.11 waits for ever if the time runs out while it clears the wake-up of an item
        # that was taken earlier. A look that does not wait clears that first.
        try:
            return queue.get_nowait()
        except Empty:
            pass
        try:
            return queue.get(timeout=timeout)
        except Empty:
            return None
