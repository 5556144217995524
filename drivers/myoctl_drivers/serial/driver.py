"""Open the port, wait out the board's start-up, and then take each line as a sample."""

import errno
import os
import select
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import numpy as np
import serial
from msgspec import Meta

from myoctl.source import Driver, InputError, LinkError, Settings, Sink, Stream
from myoctl_drivers.gaps import Tally, push_with_gaps
from myoctl_drivers.link import Stopping
from myoctl_drivers.rows import FIRST_DATA_SECONDS, SILENCE_SECONDS
from myoctl_drivers.serial.protocol import Lines, numbers

PROOF = 10  # lines in a row with as many numbers, after which they are samples and not chatter
GATHER_SECONDS = 0.002  # between reads: a wake-up for every line would cost more than decoding
_HINTS = {
    errno.ENOENT: "is the board plugged in? A service needs a drop-in to see serial ports",
    errno.EACCES: "is this user in the port's group, often dialout?",
    errno.EPERM: "a service needs a drop-in to open serial ports",
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
}


class SerialSettings(Settings, frozen=True, kw_only=True):
    port: Path
    baud: Annotated[int, Meta(ge=300, le=100_000_000)] = 115_200
    rate: Annotated[float, Meta(gt=0, le=10_240)]
    scale: Annotated[float, Meta(gt=0, le=1e12)] | None = None
    counter: Annotated[int, Meta(ge=1)] | None = None  # which number of a line counts the samples
    counter_wrap: Annotated[int, Meta(ge=2, le=1 << 32)] = 256


class Serial(Driver):
    settings_type = SerialSettings

    def __init__(self, settings: SerialSettings) -> None:
        self._settings, self._name = settings, f"the board on {settings.port}"
        self._deadline = 0.0  # by when the next sample has to come

    def stream(self, sink: Sink) -> None:
        with suppress(Stopping), self._open() as port:
            self._deadline = time.monotonic() + FIRST_DATA_SECONDS
            batches = self._batches(port.fileno(), sink)
            first = _first_samples(batches)
            width, tally = len(first[0]), Tally(self._settings.counter_wrap)
            sink.start(self._describe(width))
            bad_lines, lines = 0, first
            while True:
                if bad := self._push(lines, width, tally, sink):
                    bad_lines += bad
                    sink.report(bad_lines=bad_lines)
                lines = next(batches)

    def _open(self) -> serial.Serial:
        settings = self._settings
        try:
            return serial.Serial(str(settings.port), settings.baud, exclusive=True)
        except ValueError as error:
            raise InputError(f"{settings.port} cannot run at {settings.baud} baud") from error
        except OSError as error:
            reason = os.strerror(error.errno).lower() if error.errno else "it is no serial port"
            hint = _HINTS.get(error.errno or 0, "check source.port")
            raise LinkError(f"cannot open {settings.port}: {reason}; {hint}") from error

    def _batches(self, port: int, sink: Sink) -> Iterator[list[list[float]]]:
        """The numbers of each line, for the lines of each read."""
        splitter, received = Lines(), b""
        while (left := self._deadline - time.monotonic()) > 0:
            if sink.wait(GATHER_SECONDS):
                raise Stopping
            if port not in select.select([port, sink.fileno()], [], [], left)[0]:
                continue
            try:
                received = os.read(port, 1 << 16)
            except OSError:
                received = b""
            if not received:
                raise LinkError(f"lost {self._name}; was it unplugged?")
            yield [numbers(line) for line in splitter.feed(received)]
        if not received:
            raise LinkError(f"{self._name} sends nothing; is its program running?")
        raise LinkError(
            f"{self._name} sends no steady lines of numbers; check source.baud "
            f"(the last bytes were {received[-40:]!r})"
        )

    def _describe(self, width: int) -> Stream:
        settings = self._settings
        if settings.counter and not settings.counter <= width > 1:
            raise InputError(
                f"source.counter is {settings.counter}, but a line has only {width} numbers"
            )
        columns = settings.columns(width)
        if settings.channels is None:
            columns = tuple(column for column in columns if column + 1 != settings.counter)
        scale, known = settings.scale or 1.0, bool(settings.scale)
        return Stream(settings.rate, columns, scale, self._name, in_volts=known)

    def _push(self, lines: list[list[float]], width: int, tally: Tally, sink: Sink) -> int:
        """Returns how many lines were no samples. Without a counter, each may have been one."""
        good, gaps = list[list[float]](), []
        for line in lines:
            if len(line) == width:
                good.append(line)
            else:
                gaps.append((len(good), 1))
        rows = np.array(good).reshape(-1, width)
        if counter := self._settings.counter:
            gaps = tally.find(rows[:, counter - 1])
        push_with_gaps(sink, rows, gaps)
        if good:
            self._deadline = time.monotonic() + SILENCE_SECONDS
        return len(lines) - len(good)


def _first_samples(batches: Iterator[list[list[float]]]) -> list[list[float]]:
    """The lines from the first steady run on. The port may have opened within the very first."""
    run: list[list[float]] = []
    whole = False
    while True:
        for at, line in enumerate(lines := next(batches)):
            if run and len(line) != len(run[0]):
                run = []
            if line and whole:
                run.append(line)
            whole = True
            if len(run) == PROOF:
                return run + lines[at + 1 :]
