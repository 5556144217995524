"""The live decoder's place in the ring, kept across new connections, errors and model swaps."""

from collections.abc import Iterator

from myoctl.daemon.realtime.intake import NOBODY, Intake
from myoctl.daemon.realtime.ring import Reader, Span
from myoctl.daemon.safety.failsafe import is_backlog
from myoctl.decoding.decoder import Decoder
from myoctl.support.errors import InputError

PRIME_SECONDS = 1.0  # of past signal, fed to a new model so that it takes over without a pause


class Feed:
    def __init__(self, intake: Intake, decoder: Decoder | None) -> None:
        self._intake, self.decoder = intake, decoder
        self.reader: Reader | None = None
        self.misfit: str | None = None  # why the model cannot decode what the source now sends
        self._unloaded: Decoder | None = None
        self._swapped = False
        self._failed_unread = False  # an error came before the first rows were read

    @property
    def due(self) -> int:
        """The sample at which the next window ends."""
        return self.decoder.due if self.decoder and not self.misfit else NOBODY

    @property
    def predecessor(self) -> Decoder | None:
        """What the next decoder takes over from: an electrode stays stuck through an unload."""
        return self.decoder or self._unloaded

    def at_most_one_is_due(self) -> bool:
        """Whether a decoder is reading the current ring, and has no backlog of windows."""
        decoder, reader = self.decoder, self.reader
        if not decoder or not reader or self.misfit or reader.ring is not self._intake.ring:
            return False
        return reader.ring.written - decoder.due < decoder.model.pipeline.step

    def spans(self, every_row: bool = True) -> Iterator[tuple[Decoder, Span]]:
        """The unread rows, cut where windows end, each with the decoder that must take them.

        Without `every_row` they stop at the next window's end, unless the signal broke among them.
        """
        ring = self._intake.ring
        if ring and not (self.reader and self.reader.ring is ring):
            self._attach(Reader(ring, ring.first))
            if self._failed_unread:
                self.start_afresh()
        reader, decoder = self.reader, self.decoder
        if not reader:
            return
        stop = reader.ring.written  # fixed now, so that a flood cannot keep callbacks waiting
        if not decoder or self.misfit:
            reader.position = stop
            return
        if not every_row and reader.ring.last_break < reader.position and self.due < stop:
            stop = self.due
        while reader.position < stop:
            due = decoder.due
            yield decoder, reader.next(due if due < stop else stop)

    def held_up(self, decoder: Decoder, span: Span) -> bool:
        """Whether rows come too soon after a stall to be trusted."""
        resumed_at, resumed_sample = self._intake.resumed
        if not resumed_at:
            return False
        samples = span.sample + span.stop - span.start - resumed_sample
        rate = decoder.model.pipeline.rate
        return is_backlog(samples, span.arrival - resumed_at, decoder.refill, rate)

    def start_afresh(self) -> None:
        """Drop the unread rows, and all that the decoder has made of earlier ones."""
        self._failed_unread = not self.reader
        if self.decoder and self.reader:
            self.reader.position = self.reader.ring.written
            self.decoder.gap(self.reader.position - self.decoder.sample)

    def swap(self, decoder: Decoder, reader: Reader | None) -> None:
        """Take over a decoder that `primed_reader` has fed through `reader`."""
        if (reader and reader.ring) is not (self.reader and self.reader.ring):
            raise InputError("the source changed while the model was loading; try again")
        if reader and self.reader:
            decoder.model.require_fit("the source", reader.ring.rate, reader.ring.channels)
            _prime(decoder, reader, self.reader.position)
        if earlier := self.predecessor:
            decoder.take_over(earlier)
        self.decoder, self.reader, self.misfit, self._unloaded = decoder, reader, None, None
        self._swapped = True

    def unload(self) -> None:
        self._unloaded, self.decoder, self.misfit = self.predecessor, None, None

    def _attach(self, reader: Reader) -> None:
        first, ring, self.reader = self.reader is None, reader.ring, reader
        if not self.decoder:
            return
        if first and not self._swapped:  # a bad config; a bad reload must not end the service
            self.decoder.model.require_fit("the source", ring.rate, ring.channels)
        self.misfit = self.decoder.model.pipeline.mismatch(ring.rate, ring.channels)
        if not first or reader.position != self.decoder.sample:
            self.decoder.gap(reader.position - self.decoder.sample)


def primed_reader(decoder: Decoder, live: Reader) -> Reader:
    """Feed a decoder that is not live yet with what `live` has lately read. For any thread."""
    ring = live.ring
    past = PRIME_SECONDS * ring.rate + decoder.smoothing.vote * decoder.model.pipeline.step
    reader = Reader(ring, max(ring.first, live.position - round(past)))
    if reader.position:
        decoder.gap(reader.position)
    _prime(decoder, reader, live.position)
    return reader


def _prime(decoder: Decoder, reader: Reader, stop: int) -> None:
    while reader.position < stop:
        block = reader.read(stop)
        if block.lost is not None or block.overrun:
            decoder.gap(block.overrun)
        decoder.feed(block.rows)
