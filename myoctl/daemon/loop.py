"""The decode loop: wait for a window, decide, publish. When in doubt, rest."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue

from msgspec.structs import replace

from myoctl.daemon.intake import NOBODY, Intake
from myoctl.daemon.publisher import Publisher
from myoctl.daemon.ring import Block, Reader
from myoctl.decoding.decision import NO_SIGNAL, PAUSED, STOPPED, UNCALIBRATED, WARMING, Decision
from myoctl.decoding.decoder import Decoder
from myoctl.model.classes import REST
from myoctl.support.errors import InputError

log = logging.getLogger(__name__)

REPEAT = 0.04  # seconds between repeats of a state that is not valid
DOZE = 0.1  # the longest sleep while decisions are valid, as the watchdog has to be fed
QUICK = 0.001  # seconds: a decision that takes longer would keep the driver from its device

Errand = Callable[[], None]


class Loop:
    """Other threads reach it through `inbox`, whose errands run between two decisions.

    Only the driver's thread has a shorter way in, `offer`. The fail-safe stays with `run`, so a
    driver that hangs is noticed; a decision that hangs, on either thread, starves the watchdog.
    """

    def __init__(
        self,
        intake: Intake,
        publisher: Publisher,
        inbox: SimpleQueue[Errand | None],
        decoder: Decoder | None,
    ) -> None:
        self.intake, self.publisher, self.inbox, self.decoder = intake, publisher, inbox, decoder
        self.reader: Reader | None = None
        self.paused = self.stopping = self._swapped = False
        self.misfit: str | None = None  # why the model cannot decode what the source now sends
        self.decisions = self.skipped = self.overruns = self.errors = 0
        self._state = WARMING  # what to repeat while no decision is valid
        self._turn = threading.Lock()  # held by whichever thread decodes or publishes
        self._took = QUICK  # the last decision's seconds
        intake.on_wanted = self.offer

    def run(self, alive: Callable[[], None]) -> None:
        """Serve until told to stop or the source ends. `alive` is called on every sound turn."""
        try:
            while not self.stopping:
                errand = self._wait()
                with self._turn:
                    self._serve(errand, alive)
        finally:
            with self._turn:
                self.stopping = True
                self._announce(STOPPED)

    def _serve(self, errand: Errand | None, alive: Callable[[], None]) -> None:
        try:
            if errand:
                errand()
            self.stopping |= self.intake.finished  # first, so that its last rows are read
            self._catch_up()
            self._watch()
            alive()
        except InputError:
            raise
        except Exception:
            self._recover()
            time.sleep(REPEAT)  # an error that recurs must not spin

    def offer(self) -> None:
        """Called by the driver's thread when a window is due, or the signal has broken.

        Waking another thread takes longer than most decisions do, so a quick one is made here.
        """
        if self._took >= QUICK or not self._turn.acquire(blocking=False):
            self.inbox.put(None)
            return
        try:
            decoder, reader = self.decoder, self.reader
            if not (decoder and reader and self._one_is_due(decoder, reader)):
                self.inbox.put(None)
                return
            self._catch_up()
            self.intake.wanted = decoder.scheduler.due
            if not self.publisher.last.get("valid"):
                self.inbox.put(None)  # it has to be repeated
        except Exception:
            self._recover()
        finally:
            self._turn.release()

    def _one_is_due(self, decoder: Decoder, reader: Reader) -> bool:
        ready = reader.ring is self.intake.ring and not (self.stopping or self.misfit)
        return ready and reader.ring.written - decoder.scheduler.due < decoder.model.pipeline.step

    @property
    def ttl(self) -> float:
        """Seconds within which the next message is sure to follow."""
        intake, decoder = self.intake, self.decoder
        if not decoder:
            return intake.pace.patience
        pipeline = decoder.model.pipeline
        return intake.pace.patience + pipeline.step / min(pipeline.rate, intake.least_rate)

    @property
    def stalled(self) -> bool:
        return time.monotonic() - self.intake.last_arrival > self.intake.pace.patience

    def _wait(self) -> Errand | None:
        """Sleep until a window is due, an errand comes, or silence has to be answered."""
        intake, ring = self.intake, self.intake.ring
        decoder = None if self.misfit else self.decoder
        intake.wanted = due = decoder.scheduler.due if decoder else NOBODY
        timeout = REPEAT
        if self.publisher.last.get("valid"):
            stall = intake.last_arrival + intake.pace.patience
            timeout = min(DOZE, min(stall, self.publisher.sent_at + self.ttl) - time.monotonic())
        if ring and ring.written >= due and self.inbox.empty():
            return None
        with suppress(Empty):
            return self.inbox.get(timeout=max(timeout, 0))
        return None

    def _catch_up(self) -> None:
        ring = self.intake.ring
        if ring and not (self.reader and self.reader.ring is ring):
            self._attach(Reader(ring, ring.first))
        reader, decoder = self.reader, self.decoder
        if not reader:
            return
        stop = reader.ring.written  # fixed now, so that a flood cannot keep errands waiting
        if not decoder or self.misfit:
            reader.position = stop
            return
        while reader.position < stop:
            self._take(decoder, reader.read(decoder.scheduler.due))

    def _take(self, decoder: Decoder, block: Block) -> None:
        if block.lost is not None or block.overrun:
            self.overruns += bool(block.overrun)
            decoder.gap(block.overrun)
            self._announce(NO_SIGNAL)
        if self._stale(decoder, block):
            if skipped := decoder.skip(block.rows):
                self.skipped += skipped
                self._doubt(NO_SIGNAL if self.intake.pace.behind else WARMING)
            return
        began = time.monotonic()
        for decision in decoder.feed(block.rows):
            if time.monotonic() - block.arrival > self.ttl:  # it went stale in the making
                decoder.forget_votes()
                self.skipped += 1
                self._took = QUICK
                self._doubt(WARMING)
                continue
            self.decisions += 1
            self._state = WARMING if decision.valid else decision.state
            self._publish(decision, block.arrival)
            self._took = self.publisher.sent_at - began
        if decoder.scheduler.since > decoder.scheduler.sample - len(block.rows):
            self._doubt(NO_SIGNAL)  # not finite: say so now, as the next step may be far off

    def _stale(self, decoder: Decoder, block: Block) -> bool:
        """Whether rows have waited too long, here or, before a stall ended, on the way here."""
        resumed_at, resumed_sample = self.intake.resumed
        sample = decoder.scheduler.sample + len(block.rows)
        if resumed_at and (
            sample - resumed_sample < decoder.refill
            or block.arrival - resumed_at < decoder.refill / decoder.model.pipeline.rate
        ):
            return True
        return time.monotonic() - block.arrival > self.ttl

    def _watch(self) -> None:
        """The fail-safe: answer silence with rest, and keep repeating it."""
        silence = time.monotonic() - self.publisher.sent_at
        if self.intake.link_error or self.misfit or self.stalled or self.intake.pace.behind:
            self._doubt(NO_SIGNAL)
        elif self.publisher.last.get("valid") and silence > self.ttl:
            self._doubt(NO_SIGNAL)  # rows trickle in, but too slowly to fill a step
        if not self.publisher.last.get("valid") and silence >= REPEAT:
            self._announce(self._state)

    def _doubt(self, state: str) -> None:
        """Withdraw the last decision at once if it was valid; `_watch` does the repeating."""
        self._state = state
        if self.publisher.last.get("valid"):
            self._announce(state)

    def _announce(self, state: str) -> None:
        """Publish a state that no window gave."""
        self._state = state
        sample = self.reader.position if self.reader else 0
        bad_channels = self.decoder.bad_channels if self.decoder else ()
        self._publish(Decision(sample, state, bad_channels=bad_channels), None)

    def _publish(self, decision: Decision, arrival: float | None) -> None:
        decoder = self.decoder
        if (self.paused or not decoder) and decision.state != STOPPED:
            state = PAUSED if self.paused else UNCALIBRATED
            decision = replace(decision, state=state, label=REST, speed=0.0, effort=None)
        pipeline, lag = (decoder.model.pipeline, decoder.lag) if decoder else (None, 0.0)
        self.publisher.send(decision, self.ttl, pipeline, lag, arrival)

    def _attach(self, reader: Reader) -> None:
        first, ring, self.reader = self.reader is None, reader.ring, reader
        if not self.decoder:
            return
        if first and not self._swapped:  # a bad config; a bad reload must not end the service
            self.decoder.model.require_fit("the source", ring.rate, ring.channels)
        self.misfit = self.decoder.model.pipeline.mismatch(ring.rate, ring.channels)
        if not first:
            self.decoder.gap(reader.position - self.decoder.scheduler.sample)

    def _recover(self) -> None:
        self.errors += 1
        self._announce(NO_SIGNAL)
        log.exception("internal error; output is at rest until the window has refilled")
        if self.decoder and self.reader:
            self.reader.position = self.reader.ring.written
            self.decoder.gap(self.reader.position - self.decoder.scheduler.sample)
        self._took = QUICK  # the next try is the decode thread's
        self.inbox.put(None)

    def pause(self, paused: bool) -> None:
        """An errand. Decoding goes on while paused, so that resuming needs no refill."""
        if paused != self.paused or not self.publisher.last:
            self.paused = paused
            self._announce(self._state)

    def swap(self, decoder: Decoder, reader: Reader | None) -> None:
        """An errand: take over a decoder that `prime` has fed through `reader`."""
        if (reader and reader.ring) is not (self.reader and self.reader.ring):
            raise InputError("the source changed while the model was loading; try again")
        if reader and self.reader:
            prime(decoder, reader, self.reader.position)
        self.decoder, self.reader, self.misfit = decoder, reader, None
        self._swapped = True


def prime(decoder: Decoder, reader: Reader, stop: int) -> None:
    """Feed a decoder that is not live yet, up to sample `stop`."""
    while reader.position < stop:
        block = reader.read(stop)
        if block.lost is not None or block.overrun:
            decoder.gap(block.overrun)
        decoder.feed(block.rows)
