"""Signals that cross every threshold of the decoder, so that no constant can change unnoticed.

A stored model keeps these decisions wherever its constants come to live. The recordings are
simulated or synthetic, in stretches with a gap between them. The models in `pins` are of version 2.
Add to `pins`; never change its files.
"""

import csv
from pathlib import Path

import pytest

from myoctl.api import Decoder, Smoothing, load_model, read_recording

HERE = Path(__file__).parent
GUARDED = Smoothing(caution=0.5)  # version 1 has no guard unless a config asks for it
CASES = {  # the decisions: their model, recording and smoothing
    # Slow ramps of gain, noise, hum and repeats, on one electrode of a grid or on all.
    "faults": ("pins/grid", "pins/faults", None),
    "faults_v1": ("v1/per_dof", "pins/faults", None),
    # It sticks, creeps, sinks and jumps. Two limits of roughness are set either side of STILL.
    "envelope": ("pins/envelope", "pins/envelope", None),
    # Taught, untaught and blended movements, from gentle to very hard.
    "movements": ("pins/grid", "pins/movements", Smoothing(reject=0, caution=0.8)),
    "movements_v1": ("v1/dd", "pins/movements", GUARDED),
    "movements_v1_per_dof": ("v1/per_dof", "pins/movements", GUARDED),
    "far": ("pins/far", "pins/far", None),  # rival classes lie beyond FAR
    "close": ("pins/close", "pins/close", None),
    # The same model, with `guard.rival` set so low that the least NEAR applies.
    "crowded": ("pins/crowded", "pins/close", Smoothing(reject=0, ramp=20)),
    "efforts": ("pins/efforts", "pins/efforts", None),  # past both ends of a movement's ray
    "continuous": ("pins/continuous", "pins/continuous", None),
    "lock": ("pins/lock", "pins/lock", None),
    # Posteriors of 0, so that the forward filter's floor decides which beliefs are rejected.
    "forward_v1": ("v1/knn", "v1/grid", Smoothing(forward=True, reject=0.73)),
}


@pytest.mark.parametrize("name", CASES)
def test_a_model_gives_the_decisions_that_it_always_gave(name):
    model, recording, smoothing = CASES[name]
    decoder = Decoder(load_model(HERE / f"{model}.myo"), smoothing)
    # No block is longer than a step, so `decoder.lag` belongs to the decision at hand.
    decisions = decoder.play(read_recording(HERE / f"{recording}.npz"), block=5)
    expected = csv.DictReader((HERE / "pins" / f"{name}.csv").read_text().splitlines())
    for decision, row in zip(decisions, expected, strict=True):
        for key in ("sample", "state", "label", "raw"):
            assert str(getattr(decision, key)) == row[key], row
        assert " ".join(map(str, decision.bad_channels)) == row["bad_channels"], row
        numbers = {"confidence": decision.confidence, "speed": decision.speed, "lag": decoder.lag}
        numbers |= {f"dof.{dof}": value for dof, value in (decision.dof or {}).items()}
        for key, value in numbers.items():  # processors round differently
            assert value == pytest.approx(float(row[key]), abs=2e-3), (key, row)
