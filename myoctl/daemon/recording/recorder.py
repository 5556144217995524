"""Recording to XDF, beside the real-time path: it reads the ring for itself, in its own thread."""

import logging
import math
import os
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from myoctl.daemon.realtime.intake import RING_SECONDS, Intake
from myoctl.daemon.realtime.ring import Block, Reader, Ring
from myoctl.daemon.recording.timeline import missing_seconds, taken_at
from myoctl.protocol.message import unpack
from myoctl.protocol.requests import Cue
from myoctl.recordings.xdf.writer import XdfWriter
from myoctl.support.arrays import Ints
from myoctl.support.errors import InputError

log = logging.getLogger(__name__)

PERIOD = 0.2  # seconds between writes: what a kill can lose
PATIENCE = RING_SECONDS - 1  # seconds that the disk may keep a write waiting
SETTLE = (0.3, 2.0)  # the least and most seconds to see whether a backlog follows a break
_TOO_SLOW = "the disk is too slow"


class Recorder:
    def __init__(self, path: Path, intake: Intake, grid: Ints | None) -> None:
        self.path, self._intake, self._grid = path, intake, grid
        self.first_sample = intake.ring.written if intake.ring else 0
        self.samples = 0
        self.error: str | None = None
        self._events: deque[tuple[int, bytes | Cue]] = deque()
        self._stopping = threading.Event()
        self._last_round = time.monotonic()
        self._epoch = time.time() - time.monotonic()  # fixed, so that setting the time is no jump
        self._file = _create(path)
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def active(self) -> bool:
        return not self._stopping.is_set()

    def decision(self, sample: int, frame: bytes) -> None:
        """Called by the loop, so it must not block."""
        if self.active and sample >= self.first_sample:
            self._events.append((sample, frame))

    def cue(self, sample: int, cue: Cue) -> None:
        if self.active:
            self._events.append((sample, cue))

    def check(self) -> None:
        """Give up on a write that hangs, which the recorder's own thread cannot do."""
        if self.active and time.monotonic() - self._last_round > PATIENCE:
            self._fail(_TOO_SLOW)

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(0 if self.error else PATIENCE)
        if self._thread.is_alive():
            self._fail(_TOO_SLOW)

    def status(self) -> dict[str, Any]:
        return {
            "path": str(self.path),
            "active": self.active,
            "first_sample": self.first_sample,
            "samples": self.samples,
            "error": self.error,
        }

    def _run(self) -> None:
        try:
            with self._file:
                while not self._intake.ring and self.active:
                    self._last_round = time.monotonic()
                    self._events.clear()
                    self._stopping.wait(PERIOD)
                self._record()
        except (OSError, InputError) as error:
            self._fail(getattr(error, "strerror", None) or str(error))
        except Exception as error:
            log.exception("the recorder failed")
            self._fail(repr(error))

    def _record(self) -> None:
        ring, stream = self._intake.ring, self._intake.stream
        if not ring or not stream:
            raise InputError("no signal came")
        reader = Reader(ring, self.first_sample)
        writer = XdfWriter(
            self._file,
            rate=ring.rate,
            channels=ring.channels,
            first_sample=self.first_sample,
            started=time.time() - (ring.written - self.first_sample) / ring.rate,
            device=stream.device,
            grid=self._grid,
            in_volts=stream.in_volts,
        )
        last = False
        while not last and not self.error:
            last = self._stopping.wait(PERIOD)
            self._write(reader, writer, last)
            self._file.flush()
            self._last_round = time.monotonic()
            if self._intake.ring is not ring:
                self._fail("the source changed its rate or its channels")
        writer.finish()
        self._file.flush()
        with suppress(OSError):  # not every kind of file can be synced
            os.fsync(self._file.fileno())

    def _write(self, reader: Reader, writer: XdfWriter, last: bool) -> None:
        ring, stop = reader.ring, reader.ring.written
        pauses = dict(self._intake.pauses.copy())  # after `stop`, so that none before it is missed
        while (sample := reader.position) < stop:
            broken = sample in pauses or ring.breaks_before(sample)
            if broken and not last and not self._settled(ring, sample):
                break
            block = reader.read(min([stop, *(later for later in pauses if later > sample)]))
            if block.overrun:
                raise InputError(_TOO_SLOW)
            if broken or not self.samples:
                self._resume(writer, block, self._time_of(ring, sample), pauses.get(sample))
            writer.samples(block.rows)
            self.samples += len(block.rows)
            self._write_events(writer, before=reader.position)
        self._write_events(writer, before=math.inf if last else reader.position + 1)

    def _settled(self, ring: Ring, sample: int) -> bool:
        """Whether the rows after a break show yet if they are a backlog, or begin anew."""
        waited = time.monotonic() - ring.arrivals.item(sample % ring.capacity)
        crowded = ring.written - sample > ring.capacity / 2
        return crowded or waited > SETTLE[self._intake.pace.behind]

    def _time_of(self, ring: Ring, sample: int) -> float | None:
        """None for a source that does not keep to the clock."""
        if self._intake.stream and self._intake.stream.speed != 1:
            return None
        return self._epoch + taken_at(ring, sample, ring.written)

    def _resume(
        self, writer: XdfWriter, block: Block, taken: float | None, pause: float | None
    ) -> None:
        """Mark what came before a block, and move the time on by what is missing."""
        row = self.samples
        if not row:
            if taken:
                writer.begin_at(taken)
            return
        missing = (block.lost or 0) / writer.rate
        if taken:
            missing = missing_seconds(missing, taken - writer.time(row))
        if block.lost is not None:
            writer.gap(row, block.lost, missing)
        elif pause:
            writer.stall(row, pause, missing)

    def _write_events(self, writer: XdfWriter, before: float) -> None:
        """None is written ahead of its row, whose time is not known until then."""
        while self._events and self._events[0][0] < before:
            sample, event = self._events.popleft()
            if isinstance(event, Cue):
                writer.cue(sample - self.first_sample, event.label, event.rep, event.effort)
            else:
                writer.decision(sample - self.first_sample, unpack(event))

    def _fail(self, reason: str) -> None:
        if not self.error:
            self.error = f"the recording to {self.path} stopped: {reason}"
            log.error("%s", self.error)
        self._stopping.set()


def _create(path: Path) -> BinaryIO:
    """Open a new file. A pipe or a device is written to as it is; a file is never overwritten."""
    try:
        special = path.is_fifo() or path.is_char_device()
        flags = os.O_WRONLY | os.O_NONBLOCK | (0 if special else os.O_CREAT | os.O_EXCL)
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, flags, 0o640)
    except OSError as error:
        raise InputError(f"cannot record to {path}: {error.strerror}") from error
    os.set_blocking(descriptor, True)
    return os.fdopen(descriptor, "wb", buffering=1 << 20)
