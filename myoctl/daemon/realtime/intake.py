"""The driver's side of the daemon: the sink it pushes into, and the thread that redials."""

import logging
import os
import select
import threading
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from myoctl.daemon.realtime.pace import Pace
from myoctl.daemon.realtime.ring import Ring, compile_ring
from myoctl.source import Array, Driver, InputError, LinkError, Stream
from myoctl.support.limits import MAX_CHANNELS, MAX_RATE

log = logging.getLogger(__name__)

RING_SECONDS, RING_BYTES = 4.0, 1 << 22  # the ring holds at least both
FIRST_RETRY, LAST_RETRY = 0.05, 1.0  # seconds between tries
FAREWELL = 6.0  # seconds that a driver has for stopping its device
NOBODY = 1 << 62


class Intake:
    """Runs a driver, and is its `Sink`.

    `wake` is called when the link changes, and `on_wanted` at a break or once `wanted` samples are
    in the ring.
    """

    def __init__(
        self, driver: Driver, wake: Callable[[], None], patience: float | None = None
    ) -> None:
        self.driver, self._wake, self._fixed_patience = driver, wake, patience
        self.wanted, self.on_wanted = NOBODY, wake
        self.stream: Stream | None = None
        self.ring: Ring | None = None  # replaced if the rate or the channel count changes
        self.pace = Pace(fixed_patience=patience)
        self.least_rate = MAX_RATE  # rows a second that the source owes, once it has started
        self.last_arrival = time.monotonic()
        self.resumed = (0.0, 0)  # the time and the sample at which the last stall or lag ended
        self.pauses: deque[tuple[int, float]] = deque(maxlen=256)  # the next sample, and seconds
        self.link_error: str | None = None
        self.fatal: InputError | None = None
        self.finished = False
        self.details: dict[str, float | str] = {}
        self.connections = self.gaps = self.lost_samples = self.stalls = 0
        self._lost: int | None = None
        self._flowing = False  # rows have come over this connection
        self._stop_reader, self._stop_writer = os.pipe()
        self._thread: threading.Thread | None = None
        compile_ring()

    def open(self, prepare_thread: Callable[[], None] = lambda: None) -> None:
        self.last_arrival = time.monotonic()
        self._thread = threading.Thread(
            target=self._run, args=[prepare_thread], name="driver", daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        """Stop the driver, giving it a moment to stop the device."""
        os.close(self._stop_writer)
        if self._thread:
            self._thread.join(timeout=FAREWELL)
        if not (self._thread and self._thread.is_alive()):
            os.close(self._stop_reader)

    def _run(self, prepare_thread: Callable[[], None]) -> None:
        prepare_thread()
        delay, tried = FIRST_RETRY, time.monotonic()
        while self._connect():
            if self._flowing:
                delay, self._flowing = FIRST_RETRY, False
                self.gap()
            self._wake()
            # Counted from the start of the try, or a port that devices dial would often be shut.
            if self.wait(max(tried + delay - time.monotonic(), FIRST_RETRY)):
                break
            delay, tried = min(2 * delay, LAST_RETRY), time.monotonic()
        self.finished = True
        self._wake()

    def _connect(self) -> bool:
        """See one connection through, and return whether to try another."""
        try:
            with np.errstate(all="ignore"):  # what is not finite is the decoder's to catch
                self.driver.stream(self)
            return False
        except (InputError, LinkError, OSError) as error:
            # Settings that have worked are not at fault: the device may yet come back as it was.
            if isinstance(error, InputError) and not self.ring:
                self.fatal = error
                return False
            self.link_error = str(error) or type(error).__name__
        except Exception as error:
            log.exception("the driver failed")
            self.link_error = f"the driver failed: {error!r}"
        return True

    def start(self, stream: Stream) -> None:
        columns, ring = list(stream.columns), self.ring
        if not 1 <= len(columns) <= MAX_CHANNELS or not 0 < stream.rate <= 2 * MAX_RATE:
            raise InputError(
                f"the source has {len(columns)} channels at {stream.rate:g} Hz; "
                f"the limits are {MAX_CHANNELS} channels and {MAX_RATE:g} Hz"
            )
        if not ring or (ring.rate, ring.channels) != (stream.rate, len(columns)):
            capacity = max(round(RING_SECONDS * stream.rate), RING_BYTES // (4 * len(columns) + 16))
            ring = Ring(capacity, len(columns), stream.rate, ring.written if ring else 0)
        ring.select(columns, stream.scale)
        self.pace = Pace(stream.block_period, self._fixed_patience)
        self.least_rate = stream.rate * min(stream.speed, 1)
        self.stream, self.ring = stream, ring
        self.connections += 1
        self._wake()

    def push(self, rows: Array) -> None:
        now, ring = time.monotonic(), self.ring
        assert ring, "a driver calls start before push"
        if not len(rows):
            return
        pause = now - self.last_arrival
        if pause > self.pace.longest_pause and ring.written:
            self.pauses.append((ring.written, pause))
        if pause > self.pace.patience and ring.written:
            self.resumed = (now, ring.written)
            self.stalls += 1
        self.pace.note(now, pause, (len(rows) + (self._lost or 0)) / self.least_rate)
        if self.pace.behind:
            self.resumed = (now, ring.written + len(rows))
        self.last_arrival, self.link_error, self._flowing = now, None, True
        first, lost, self._lost = ring.written, self._lost, None
        ring.write(rows, now, lost)
        if ring.written >= self.wanted or ring.last_break == first:
            self.wanted = NOBODY
            self.on_wanted()

    def gap(self, lost: int = 0) -> None:
        if self.ring and self.ring.written:
            self.gaps += self._lost is None
            self.lost_samples += int(lost)
            self._lost = (self._lost or 0) + int(lost)

    def report(self, **details: float | str) -> None:
        self.details = self.details | details

    def wait(self, seconds: float) -> bool:
        return bool(select.select([self._stop_reader], [], [], max(seconds, 0))[0])

    def fileno(self) -> int:
        return self._stop_reader
