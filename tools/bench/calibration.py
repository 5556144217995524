"""Adapting to a rotated array on `flexemg`, and the wait from a last repetition to a live model."""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bench.common import print_table, started, subjects
from bench.rig import model_of, running, simulated
from bench.scoring import read
from myocal.adapting.supervised import adapt
from myocal.evaluation.offline import accuracy
from myoctl.recordings import Recording


def only(recording: Recording, gesture: str) -> Recording:
    assert recording.label is not None
    label = np.where(recording.label == recording.classes.index(gesture), recording.label, -1)
    return replace(recording, label=label)


def adaptation_rows() -> Iterator[list[str]]:
    parts = ("train", "test", "later", "rotated_one", "rotated_test")
    first, test, later, one, rotated = map(read, subjects("flexemg", *parts)[0])
    model, gestures = model_of(first), [name for name in one.classes if name != "rest"]
    cases = [(f"`rotated_one`, only {name}", only(one, name), rotated) for name in gestures]
    cases += [("`rotated_one`, the whole round", one, rotated), ("`later`", later, test)]
    for name, short, scored in cases:
        adaptation = adapt(model, [short])
        shares = (f"{100 * accuracy(each, [scored]):.1f}" for each in (model, adaptation.model))
        part = "`test`" if scored is test else "`rotated_test`"
        yield [name, str(adaptation.rotation), part, *shares]


def wait_for_model() -> float:
    """`myocal calibrate` by its standard protocol, on 16 simulated channels at 2000 Hz."""
    arm = {"rate": 2000, "electrodes": 16}
    with running(model_of(simulated(**arm)), {"driver": "simulator"} | arm) as rig:
        command = sys.executable, "-m", "myocal", "calibrate", rig.folder / "demo.toml", "--yes"
        with started(*command) as process:
            lines = [(line, time.monotonic()) for line in process.stdout or ()]
    relaxed = max(at for line, at in lines if line == "Relax\n")
    return next(at for line, at in lines if "is live" in line) - relaxed


if __name__ == "__main__":
    print_table(
        ["Adapted with", "Rotation found", "Scored on", "Before", "After"], adaptation_rows()
    )
    print(f"From the end of the last contraction to a live model: {wait_for_model():.2f} s")
