"""Each kind of model of version 2, with its decisions. Add to `v2`; never change its files."""

import csv
from pathlib import Path

import pytest

from myoctl.api import Decoder, load_model, read_recording

V2 = Path(__file__).with_name("v2")


@pytest.mark.parametrize("name", ["tuned", "learnt", "regression", "envelope"])
def test_a_model_gives_the_decisions_that_it_always_gave(name):
    recording = read_recording(V2 / ("envelope.npz" if name == "envelope" else "raw.npz"))
    decisions = Decoder(load_model(V2 / f"{name}.myo")).play(recording)
    expected = csv.DictReader((V2 / f"{name}.csv").read_text().splitlines())
    for decision, row in zip(decisions, expected, strict=True):
        for key in ("sample", "state", "label", "raw"):
            assert str(getattr(decision, key)) == row[key]
        numbers = {"confidence": decision.confidence, "speed": decision.speed}
        numbers |= {f"dof.{dof}": value for dof, value in (decision.dof or {}).items()}
        for key, value in numbers.items():  # processors round differently
            assert value == pytest.approx(float(row[key]), abs=2e-3)
