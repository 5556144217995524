import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from myocal.training.recipe import Recipe
from myocal.training.untrained import _window_and_step
from myoctl.decoding.decoder import Decoder
from myoctl.model.dofs import Dof
from myoctl.model.file import load_model, save_model
from myoctl.model.trained import Model
from myoctl.support.errors import InputError
from support.signals import decoded, part, simulated

ARM = part(simulated(2, 1), 0, 1500)


def rewritten(source, target, name, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return target


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def test_a_saved_model_decides_as_before(model, model_file):
    assert decoded(load_model(model_file), ARM) == decoded(model, ARM)


@given(st.data())
def test_broken_bytes_give_a_clear_error_or_the_same_model(model, model_file, data):
    content = bytearray(model_file.read_bytes())
    near_ends = st.integers(-900, 900) | st.integers(0, len(content) - 1)
    for place, byte in data.draw(st.lists(st.tuples(near_ends, st.integers(0, 255)), max_size=4)):
        content[place] = byte
    path = model_file.with_name("broken.myo")
    path.write_bytes(content[: data.draw(st.none() | st.integers(0, len(content)))])
    try:
        decisions = decoded(load_model(path), ARM)
    except InputError as error:
        decisions = str(path) in str(error)
    assert decisions in (True, decoded(model, ARM))


@given(
    key=st.sampled_from(
        [
            "rate",
            "channels",
            "window",
            "step",
            "classes",
            "features",
            "classifier",
            "spatial",
            "layout",
            "excluded",
            "kept",
            "wiring",
            "dofs",
            "per_dof",
            "efforts",
            "smoothing",
            "controller",
            "regress",
            "guard",
        ]
    ),
    value=st.recursive(
        st.none() | st.booleans() | st.integers(-2, 9000) | st.sampled_from(["svm", "sd", "ims"]),
        lambda inner: st.lists(inner, max_size=8),
    ),
)
def test_an_odd_pipeline_is_refused_or_runs(model_file, key, value):
    def change(text):
        (manifest := json.loads(text))["pipeline"][key] = value
        return json.dumps(manifest)

    path = rewritten(model_file, model_file.with_name("odd.myo"), "model.json", change)
    try:
        outcome = all(0 <= d.speed <= 1 for d in decoded(load_model(path), ARM))
    except InputError as error:
        outcome = len(str(error).splitlines()) == 1
    assert outcome


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("model.json", lambda t: t.replace(b'"version":3', b'"version":4'), "version 4.*upgrade"),
        ("model.json", lambda t: t.replace(b'"full":10.0', b'"full":0'), r"> 0.*guard\.full"),
        ("lda.means.npy", lambda _: npy(np.zeros((5, 3))), "lda.means has shape"),
        ("filter.npy", lambda _: npy(np.array([[1, 0, 0, 1, 0, 2.0]])), "not a stable filter"),
        ("speed.range.npy", lambda _: npy(np.full((5, 2), np.nan)), "NaN"),
        ("filter.npy", lambda _: npy(np.array([print], object)), "damaged"),
    ],
)
def test_a_damaged_part_is_named(model_file, tmp_path, name, change, message):
    with pytest.raises(InputError, match=message):
        Decoder(load_model(rewritten(model_file, tmp_path / "m.myo", name, change)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"window": 4000, "step": 4000}, "window is 4000 ms, not 50 to 400"),
        ({"window": 401}, "window is 401 ms"),
        ({"window": 49}, "window is 49 ms"),
        ({"rate": 100, "window": 20, "step": 5}, "rate is 100 Hz"),
        ({"dofs": [Dof(str(k), "a", "b") for k in range(33)]}, "33 degrees of freedom, over 32"),
        ({"dofs": [Dof(str(k), "a", "b") for k in range(5)], "per_dof": True}, "over 4"),
        ({"efforts": [list(range(11))] * 5}, "11 levels of effort, over 10"),
    ],
)
def test_a_model_outside_the_limits_is_refused(model, tmp_path, changes, words):
    save_model(Model(replace(model.pipeline, **changes), model.arrays), tmp_path / "m.myo")
    with pytest.raises(InputError, match=f"outside the limits: .*{words}"):
        load_model(tmp_path / "m.myo")


@given(st.floats(49.5, 10_342), st.sampled_from([50, 400]) | st.floats(50, 400))
def test_every_window_that_training_gives_is_within_the_limits(model, rate, window_ms):
    window, step = _window_and_step(Recipe(window_ms=window_ms, step_ms=window_ms), rate)
    keys = {"rate": rate, "window": window, "step": step, "envelope": rate < 198}
    assert replace(model.pipeline, **keys).broken_limit() is None


def test_a_failed_save_leaves_the_old_model(model, model_file, tmp_path):
    (path := tmp_path / "m.myo").write_bytes(model_file.read_bytes())
    with pytest.raises(ValueError, match="allow_pickle"):
        save_model(model.updated({"late": np.array([print], object)}), path)
    assert path.read_bytes() == model_file.read_bytes()
    assert list(tmp_path.iterdir()) == [path]
