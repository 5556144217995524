"""The widest streams, from the simulator through the Quattrocento emulator to the real daemon."""

import gc
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bench.shared.common import hardware, print_table
from bench.shared.rig import cpu_seconds, listening, model_of, running, simulated, wait_for
from myoctl.recordings import Recording
from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.quattrocento.emulator import emulate

SECONDS = 60
SIX_GRIDS, PAPER_GRIDS = ((8, 8),) * 6, ((8, 15), (8, 15), (6, 18))


def with_loose_electrode(recording: Recording) -> Recording:
    """Electrode 100 is flat for a second in every three."""
    emg = recording.emg.copy()
    emg[np.arange(len(emg)) / recording.rate % 3 > 2, 99] = 0
    return replace(recording, emg=emg)


def stream(rate: int, grids: Any, features: str = "logcorr", loose: bool = False) -> list[object]:
    model = model_of(simulated(2, rate=rate, grids=grids), features=features)
    signal = simulated(1, 2, rate=rate, grids=grids)
    playback = Playback(Options(loop=True), with_loose_electrode(signal) if loose else signal)
    source = {"driver": "quattrocento", "host": "127.0.0.1", "rate": rate}
    source["channels"] = f"1-{signal.channels}"
    gc.freeze()  # the emulator runs here, and a full collection would stall its stream
    with (
        emulate(playback) as server,
        running(model, source | {"port": server.port}) as rig,
        listening(rig.endpoint) as heard,
    ):
        wait_for(lambda: heard and heard[-1][1]["valid"], 30)
        first, began, used = len(heard), time.monotonic(), cpu_seconds(rig.pid)
        time.sleep(SECONDS)
        share, counts = (cpu_seconds(rig.pid) - used) / (time.monotonic() - began), rig.counts()
        messages = [message for _, message in heard[first:]]
    slowest = max(message["delay_ms"]["processing"] for message in messages)
    return [
        *(counts[key] for key in ("samples", "lost_samples", "stalls", "skipped_windows")),
        sum(not message["valid"] for message in messages),
        sum(100 in message["bad_channels"] for message in messages),
        f"{slowest:.1f} ms",
        f"{100 * share:.1f} %",
    ]


def rows() -> Iterator[list[object]]:
    yield ["408 columns at 10,240 Hz", *stream(10_240, SIX_GRIDS)]
    yield ["384 channels, one coming and going", *stream(2048, SIX_GRIDS, loose=True)]
    yield ["`ims` on 8 × 15, 8 × 15 and 6 × 18", *stream(2048, PAPER_GRIDS, "ims")]


if __name__ == "__main__":
    print(hardware(), end="\n\n")
    header = ["Samples", "Lost", "Stalls", "Skipped windows", "Not valid", "Without electrode 100"]
    print_table([f"{SECONDS} s of", *header, "Slowest decision", "Of one core"], rows())
