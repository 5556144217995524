"""An LSL outlet that plays the part of an amplifier's application."""

import threading
import time
from contextlib import suppress
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta, Struct

from myoctl.source import InputError
from myoctl_drivers.emulation.playback import HangUp, Options, Playback
from myoctl_drivers.emulation.server import announce
from myoctl_drivers.lsl.library import confine_to_loopback, load_pylsl

BLOCK_SECONDS = 0.01


class Setup(Struct, frozen=True, kw_only=True):
    name: Annotated[str, Meta(min_length=1)] = "myoctl-emulator"
    rate: Annotated[float, Meta(ge=200, le=10_240, description="Of the simulator.")] = 1000.0
    format: Literal["float32", "double64", "int8", "int16", "int32", "int64"] = "float32"


def command(setup: Setup, options: Options) -> None:
    """An LSL stream of type EMG, which only this machine can find."""
    if options.refuse:
        raise InputError("--refuse does not apply: LSL has no commands")
    playback = Playback(options)
    confine_to_loopback()
    load_pylsl()
    emulate(playback, setup, announce(f"LSL stream {setup.name!r} on loopback"))


def emulate(playback: Playback, setup: Setup, stopping: threading.Event) -> None:
    """Serve until `stopping` is set. The signal starts again for each new audience."""
    while not stopping.is_set():
        with suppress(HangUp):
            _serve(playback, setup, stopping)


def _serve(playback: Playback, setup: Setup, stopping: threading.Event) -> None:
    pylsl, channels = load_pylsl(), playback.channels or 8
    rate = playback.recording.rate if playback.recording else setup.rate
    dtype = np.dtype("float64" if setup.format == "double64" else setup.format)
    info = pylsl.StreamInfo(setup.name, "EMG", channels, rate, setup.format, setup.name)
    if dtype.kind == "i" and not playback.is_counts:
        info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info)

    def wait(seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while outlet.have_consumers() and not stopping.wait(min(deadline - time.monotonic(), 0.1)):
            if time.monotonic() >= deadline:
                return False
        return True

    while not stopping.wait(0.02):
        start, block = pylsl.local_clock(), max(1, round(BLOCK_SECONDS * rate))
        for sample, volts in playback.blocks(wait, rate, channels, block) if not wait(0) else ():
            if dtype.kind == "i":
                volts = playback.counts(volts, 1e-6, min(8 * dtype.itemsize, 24))
            for first, stop in playback.pieces(len(volts)):
                rows = np.ascontiguousarray(volts[first:stop], dtype)
                outlet.push_chunk(rows, start + (sample + stop - 1) / rate)
