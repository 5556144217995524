"""An LSL outlet that plays the part of an amplifier's application."""

import threading
import time
from contextlib import suppress
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta, Struct

from myoctl_drivers.emulation.playback import HangUp, Options, Playback
from myoctl_drivers.emulation.server import announce
from myoctl_drivers.lsl.channels import volts_of
from myoctl_drivers.lsl.library import confine_to_loopback, load_pylsl


class Setup(Struct, frozen=True, kw_only=True):
    name: Annotated[str, Meta(min_length=1)] = "myoctl-emulator"
    rate: Annotated[float, Meta(ge=200, le=10_240, description="Of the simulator.")] = 1000.0
    format: Literal["float32", "double64", "int8", "int16", "int32", "int64"] = "float32"
    unit: Annotated[str, Meta(description="Send in this, such as microvolt or -6.")] = ""
    burst_ms: Annotated[float, Meta(ge=1, le=1000, description="Signal per burst.")] = 10.0
    stamp_on_arrival: Annotated[bool, Meta(description="As a Bluetooth bridge does.")] = False
    counter: Annotated[bool, Meta(description="Add a counter and a trigger channel.")] = False

    def __post_init__(self) -> None:
        if self.unit and not volts_of(self.unit):
            raise ValueError(f"--unit: {self.unit!r} is not a unit of voltage")


def command(setup: Setup, options: Options) -> None:
    """An LSL stream of type EMG, on this machine only."""
    playback = Playback(options)
    playback.check_refusals([])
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
    extras = ["Counter", "Trigger"] if setup.counter else []
    info = pylsl.StreamInfo(
        setup.name, "EMG", channels + len(extras), rate, setup.format, setup.name
    )
    unit = setup.unit or ("microvolts" if dtype.kind == "i" else "volts")
    volts_per_unit = volts_of(unit) or 1.0
    if not playback.is_counts:
        info.set_channel_units([unit] * channels + ["none"] * len(extras))
    if extras:
        info.set_channel_types(["EMG"] * channels + extras)
    outlet = pylsl.StreamOutlet(info)

    def wait(seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while outlet.have_consumers() and not stopping.wait(min(deadline - time.monotonic(), 0.1)):
            if time.monotonic() >= deadline:
                return False
        return True

    while not stopping.wait(0.02):
        start, block = pylsl.local_clock(), max(1, round(setup.burst_ms / 1000 * rate))
        for sample, volts in playback.blocks(wait, rate, channels, block) if not wait(0) else ():
            if dtype.kind == "i":
                values = playback.counts(volts, volts_per_unit, min(8 * dtype.itemsize, 24))
            else:
                values = volts / volts_per_unit
            numbers = sample + np.arange(len(values))
            if extras:
                values = np.column_stack([values, numbers % 128, 0 * numbers])
            for first, stop in playback.pieces(len(values)):
                rows = np.ascontiguousarray(values[first:stop], dtype)
                if setup.stamp_on_arrival:
                    outlet.push_chunk(rows, [pylsl.local_clock()] * len(rows))
                else:
                    outlet.push_chunk(rows, start + (sample + stop - 1) / rate)
