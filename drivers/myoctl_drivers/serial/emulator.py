"""A microcontroller board on a pseudo-terminal. Like many, it restarts when its port is opened."""

import os
import select
import threading
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from msgspec import Meta, Struct

from myoctl.source import InputError
from myoctl_drivers.emulation.playback import HangUp, Options, Playback
from myoctl_drivers.emulation.server import announce

VOLTS = 1e-6  # per count
BOOT_SECONDS, BLOCK_SECONDS = 0.2, 0.005
CHATTER = b"\x00\xfe\xf8boot: 3 sensors found\r\n\r\n115200\r\nready\r\n"


class Setup(Struct, frozen=True, kw_only=True):
    rate: Annotated[float, Meta(ge=200, le=10_240, description="Of the simulator.")] = 1000.0
    counter: Annotated[bool, Meta(description="Begin each line with a count to 255.")] = False
    tear_every: Annotated[int, Meta(ge=0, description="Tear one line in so many.")] = 0


def command(
    setup: Setup,
    options: Options,
    port: Annotated[Path, typer.Option(help="A link to make to the terminal.")] = Path("board"),
) -> None:
    """A board that prints a line of microvolts per sample."""
    playback = Playback(options)
    playback.check_refusals([])
    with _plugged_in(port) as terminal:
        stopping = announce(f"a serial board on {port}")
        _attend(playback, setup, terminal, stopping)
    emulate(playback, setup, port, stopping)


def emulate(playback: Playback, setup: Setup, port: Path, stopping: threading.Event) -> None:
    """Serve until `stopping` is set. A hang-up is the plug being pulled, and put back."""
    while not stopping.is_set():
        with _plugged_in(port) as terminal:
            _attend(playback, setup, terminal, stopping)


def _attend(playback: Playback, setup: Setup, terminal: int, stopping: threading.Event) -> None:
    with suppress(HangUp):
        while not stopping.wait(0.02):
            _serve(playback, setup, terminal, stopping)


@contextmanager
def _plugged_in(port: Path) -> Iterator[int]:
    left_over = port.is_symlink() and not port.exists()  # by an emulator that was killed
    terminal, far_end = os.openpty()
    try:
        tty.setraw(far_end)
        os.set_blocking(terminal, False)
        if left_over:
            port.unlink()
        port.symlink_to(os.ttyname(far_end))
    except OSError as error:
        os.close(terminal)
        raise InputError(f"cannot make the link {port}: {error.strerror}") from error
    finally:
        os.close(far_end)
    try:
        yield terminal
    finally:
        port.unlink(missing_ok=True)
        os.close(terminal)


def _serve(playback: Playback, setup: Setup, terminal: int, stopping: threading.Event) -> None:
    closed = select.poll()
    closed.register(terminal, select.POLLHUP)

    def wait(seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not closed.poll(0) and not stopping.wait(min(deadline - time.monotonic(), 0.02)):
            if time.monotonic() >= deadline:
                return False
        return True

    def send(data: bytes) -> None:
        for start, stop in playback.pieces(len(data)):
            while start < stop:
                with suppress(BlockingIOError):
                    start += os.write(terminal, data[start:stop])
                if start < stop and wait(0.001):
                    return

    if wait(BOOT_SECONDS):
        return
    send(CHATTER)
    rate = playback.recording.rate if playback.recording else setup.rate
    block = max(1, round(BLOCK_SECONDS * rate))
    for sample, volts in playback.blocks(wait, rate, playback.channels or 8, block):
        counts = np.where(np.isnan(volts), np.nan, playback.counts(volts, VOLTS, 24)).tolist()
        send(b"".join(_line(setup, number, row) for number, row in enumerate(counts, sample)))


def _line(setup: Setup, number: int, counts: list[float]) -> bytes:
    values = [number % 256, *counts] if setup.counter else counts
    line = ",".join(f"{value:.0f}" for value in values)
    if setup.tear_every and (number + 1) % setup.tear_every == 0:
        line = line.rpartition(",")[0] or "-"  # the receiver's buffer ran over
    return f"{line}\r\n".encode()
