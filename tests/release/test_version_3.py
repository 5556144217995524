"""Models of version 3, with their decisions. Add to `v3`; never change its files.

Those named `own` carry none of the default numbers of the guard, the novelty and the health checks.
"""

import csv
from pathlib import Path

import pytest

from myoctl.api import Decoder, load_model, read_recording

HERE = Path(__file__).parent
CASES = {  # the decisions: their model and recording
    "trained": ("trained", "v2/raw"),
    "regression": ("regression", "v2/raw"),
    "own_guard": ("own_grid", "pins/movements"),
    "own_health": ("own_grid", "pins/faults"),
    "own_envelope": ("own_envelope", "pins/envelope"),
}


@pytest.mark.parametrize("name", CASES)
def test_a_model_gives_the_decisions_that_it_always_gave(name):
    model, recording = CASES[name]
    decoder = Decoder(load_model(HERE / "v3" / f"{model}.myo"))
    # No block is longer than a step, so `decoder.lag` belongs to the decision at hand.
    decisions = decoder.play(read_recording(HERE / f"{recording}.npz"), block=5)
    expected = csv.DictReader((HERE / "v3" / f"{name}.csv").read_text().splitlines())
    for decision, row in zip(decisions, expected, strict=True):
        for key in ("sample", "state", "label", "raw"):
            assert str(getattr(decision, key)) == row[key], row
        assert " ".join(map(str, decision.bad_channels)) == row["bad_channels"], row
        numbers = {"confidence": decision.confidence, "speed": decision.speed, "lag": decoder.lag}
        numbers |= {f"dof.{dof}": value for dof, value in (decision.dof or {}).items()}
        for key, value in numbers.items():  # processors round differently
            assert value == pytest.approx(float(row[key]), abs=2e-3), (key, row)
