"""Each method, and each change to a model, with the decisions of the release that stored it.

The models of `v1` were trained and decoded by 0.1.0, and those of `v2` by 0.2.0.
"""

import csv
from pathlib import Path

import pytest

from myoctl.api import Decoder, load_model, read_recording

HERE = Path(__file__).parent
RECORDING_OF = {
    "v1/knn": "grid",  # with pca and the forward filter
    "v1/mlp": "grid",  # with csp
    "v1/svm": "grid",  # with car, td-pca and the four best channels
    "v1/xgboost": "grid",  # with sd, fast rest and a ramp
    "v1/per_dof": "grid",  # with ica
    "v1/dd": "grid",  # with tdar6
    "v1/laplacian": "grid",  # with td5ar6
    "v1/excluded": "grid",  # a channel was flat in training
    "v1/temporal": "grid",  # these four are families of features
    "v1/spectral": "grid",
    "v1/maps": "grid",
    "v1/diff": "grid",
    "v2/ensemble": "ring",  # with the forward filter
    "v2/effort": "ring",  # per degree of freedom
    "v2/off": "ring",  # a movement switched off, a threshold, and more caution
    "v2/lock": "lock",  # which locks, and unlocks again
    "v2/positions": "ring",  # `myocal adapt --add`
    "v2/turned": "turned",  # `myocal adapt`, after the ring has turned
    "v2/measured": "targets",  # a regression on force, with named channels
}


@pytest.mark.parametrize("name", RECORDING_OF)
def test_a_model_gives_the_decisions_that_it_always_gave(name):
    model = HERE / f"{name}.myo"
    recording = read_recording(model.with_name(f"{RECORDING_OF[name]}.npz"))
    expected = csv.DictReader(model.with_suffix(".csv").read_text().splitlines())
    for decision, row in zip(Decoder(load_model(model)).play(recording), expected, strict=True):
        for key in ("sample", "state", "label", "raw"):
            assert str(getattr(decision, key)) == row[key]
        assert " ".join(map(str, decision.bad_channels)) == row["bad_channels"]
        assert decision.effort == (float(row["effort"]) if row.get("effort") else None)
        for key in ("confidence", "speed"):  # processors round differently
            assert getattr(decision, key) == pytest.approx(float(row[key]), abs=2e-3)
        if name == "v2/measured":  # whose full scale is 40
            assert decision.dof == {"force": pytest.approx(float(row["dof.force"]), abs=0.08)}
