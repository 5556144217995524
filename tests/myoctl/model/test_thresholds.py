"""The numbers of the guard, the novelty and the health checks are the model's own."""

import json
import zipfile
from functools import cache
from pathlib import Path

import msgspec
import pytest
from msgspec.structs import replace

from myocal.guided.models.tuning import retune
from myocal.web.state.history import fingerprint
from myoctl.api import Decoder, Smoothing, load_model, read_recording
from myoctl.model.file import save_model
from myoctl.model.migration import BUILT_IN
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Model
from myoctl.model.tuning import Tuning

RELEASE = Path(__file__).parents[2] / "release"
GUARDED = [
    ("pins/grid", "pins/movements"),
    ("pins/far", "pins/far"),
    ("pins/close", "pins/close"),
    ("pins/crowded", "pins/close"),
    ("pins/efforts", "pins/efforts"),
    ("v1/dd", "pins/movements"),
]
CASES = {  # models and recordings, for each table of settings
    "guard": GUARDED,
    "novelty": GUARDED,
    "health": [("pins/grid", "pins/faults")],
    "envelope_health": [("pins/envelope", "pins/envelope")],
}
FIELDS = {field.name: field for field in msgspec.structs.fields(Pipeline)}
NUMBERS = [(table, name) for table in CASES for name in FIELDS[table].type.__struct_fields__]


@cache
def decided(model_file, recording):
    decoder = Decoder(load_model(model_file), Smoothing(reject=0, caution=0.5))
    played = decoder.play(read_recording(RELEASE / f"{recording}.npz"), block=25)
    return [(decision, decoder.lag) for decision in played]


@pytest.mark.parametrize(("table", "name"), NUMBERS)
def test_each_stored_number_changes_what_the_model_decides(tmp_path, table, name):
    def differs(case, recording):
        model, changed = load_model(RELEASE / f"{case}.myo"), tmp_path / f"{Path(case).name}.myo"
        old = getattr(model.pipeline, table)
        new = replace(old, **{name: 1.25 * getattr(old, name)})
        save_model(Model(replace(model.pipeline, **{table: new}), model.arrays), changed)
        return decided(changed, recording) != decided(RELEASE / f"{case}.myo", recording)

    assert any(differs(*case) for case in CASES[table])


def test_an_old_model_owes_no_number_to_the_defaults_of_today():
    assert [(table, name) for table in CASES for name in BUILT_IN[table]] == NUMBERS


@pytest.mark.parametrize(
    ("name", "identity"), [("v1/arm", "fbda9d8d"), ("v2/regression", "ed23e780")]
)
def test_an_old_model_keeps_its_id_and_once_tuned_is_the_same_calibration(tmp_path, name, identity):
    (path := tmp_path / "arm.myo").write_bytes((RELEASE / f"{name}.myo").read_bytes())
    old, calibration = load_model(path), fingerprint(path)
    assert old.id == identity
    retune(None, path, {old.pipeline.movements[0]: Tuning(gain=2)})
    assert fingerprint(path) == calibration
    assert replace(load_model(path).pipeline, tuning=old.pipeline.tuning) == old.pipeline
    manifest = json.loads(zipfile.Path(path, "model.json").read_text())
    assert (manifest["version"], manifest["pipeline"]["regress"]) == (3, "regression" in name)
