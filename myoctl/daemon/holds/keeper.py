"""The interlock among the daemon's threads, and the one that stores its holds."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import SimpleQueue

from myoctl.daemon.holds.store import HoldStore, Stored
from myoctl.daemon.safety.interlock import Interlock
from myoctl.daemon.system.clock import Clock

log = logging.getLogger(__name__)

LOOK = 0.1  # seconds between looks for a stop that was left, and between tries at storing
PATIENCE = 2.0  # for the disk


class HoldKeeper:
    """A change counts at once. Only the thread of `run` touches the disk, afterwards."""

    def __init__(self, store: HoldStore | None = None, clock: Clock | None = None) -> None:
        self._store, self._clock = store, clock or Clock()
        self.on_change: Callable[[], None] = lambda: None
        self.interlock, self.paused_at = Interlock(), 0.0  # the Unix time of the latest pause
        self.unstored: str | None = None  # why holds would not outlast this process
        self._mutex = threading.Lock()  # never held while waiting for anything
        self._waiting: SimpleQueue[SimpleQueue[bool] | None] = SimpleQueue()
        self._stored: Stored | None = None
        self._stopping = False
        if store:
            self._restore(store)

    @contextmanager
    def changing(self) -> Iterator[Interlock]:
        with self._mutex:
            yield self.interlock
        self.on_change()
        self._waiting.put(None)

    def pause(self) -> None:
        with self.changing() as interlock:
            self.paused_at = time.time()
            interlock.pause(self._clock.now())

    def settle(self) -> str | None:
        """Wait until any stop that was left counts, and all is stored. Returns why it is not."""
        self._waiting.put(done := SimpleQueue[bool]())
        if self._clock.wait(done, PATIENCE):
            return self.unstored
        return _will_not_last("the disk does not answer")

    def run(self) -> None:
        """Until `stop`, and then once more."""
        last = False
        while not last:
            done = self._clock.wait(self._waiting, LOOK)
            last = self._stopping
            self.catch_up()
            if done:
                self.catch_up()  # a client that tired of a slow disk has left its stop meanwhile
                done.put(True)

    def stop(self) -> None:
        self._stopping = True
        self._waiting.put(None)

    def catch_up(self) -> None:
        """For the thread of `run`, or before that has started."""
        if not (store := self._store):
            return
        if store.take_stop():
            self._stored = None
            self.pause()
        if (wanted := Stored.of(self.interlock.holds, self.paused_at)) == self._stored:
            return
        try:
            store.write(wanted)
            self._stored, self.unstored = wanted, None
        except OSError as error:
            unstored = _will_not_last(f"cannot write {store.path}: {error.strerror}")
            if unstored != self.unstored:
                log.error("%s", unstored)
            self._stored, self.unstored = None, unstored

    def _restore(self, store: HoldStore) -> None:
        if stored := store.read():
            self.interlock = Interlock(stored.holds(self._clock.now()))
            self.paused_at = stored.paused_at or 0.0
        else:
            log.warning("cannot read the holds in %s, which counts as a pause", store.path)
            self.pause()


@contextmanager
def keeping(keeper: HoldKeeper) -> Iterator[None]:
    thread = threading.Thread(target=keeper.run, name="holds", daemon=True)
    thread.start()
    try:
        yield
    finally:
        keeper.stop()
        thread.join(PATIENCE)


def _will_not_last(cause: str) -> str:
    return f"a stop cannot be stored, so expect that it will not last through a restart ({cause})"
