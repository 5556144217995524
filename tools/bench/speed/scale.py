"""`myocal train` and `myoctl decode` on long recordings: simulated signal, repeated end to end."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bench.shared.common import hardware, print_table
from bench.shared.rig import simulated
from myoctl.recordings import write_npz

# Started from a small process, as a child's peak memory begins at its parent's.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def cost(*command: str | os.PathLike[str]) -> str:
    start = time.perf_counter()
    kib = subprocess.check_output([sys.executable, "-c", LAUNCHER, sys.executable, "-m", *command])
    return f"{time.perf_counter() - start:.1f} s, {int(kib) * 1024 / 1e6:.0f} MB"


def rows(folder: Path, lengths: tuple[int, ...], **arm: Any) -> Iterator[list[object]]:
    lap, data, model = simulated(2, **arm), folder / "long.npz", folder / "long.myo"
    assert lap.label is not None
    for minutes in lengths:
        laps, at = np.divmod(np.arange(round(60 * minutes * lap.rate)), len(lap))
        long = replace(lap, emg=lap.emg[at], label=lap.label[at], rep=laps, effort=None)
        write_npz(long, data)
        size = long.emg.nbytes / 1e6
        train = cost("myocal", "train", data, "--out", model)
        decode = cost("myoctl", "decode", model, data, "--out", folder / "long.csv")
        yield [lap.channels, minutes, f"{size:.0f} MB", train, decode, f"{3 * size + 500:.0f} MB"]


if __name__ == "__main__":
    print(hardware(), end="\n\n")
    with tempfile.TemporaryDirectory() as name:
        narrow = rows(Path(name), (6, 30, 60), rate=2000, electrodes=16)
        wide = rows(Path(name), (1, 5, 10), rate=2048, grids=((8, 8),) * 6)
        header = ["Channels", "Minutes", "Samples", "Train", "Decode", "Memory allowed"]
        print_table(header, [*narrow, *wide])
