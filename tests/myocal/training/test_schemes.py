import numpy as np
import pytest

from myocal.evaluation.offline import accuracy, decode_all, evaluate
from myoctl.model.file import save_model
from myoctl.support.errors import InputError
from support.processes import PATIENT
from support.signals import FOUR, fitted, simulated

DOFS = "hand=open:close,wrist=flexion:extension"
COMBINED = (*FOUR, "open+flexion", "close+extension", "open+extension", "close+flexion")


@pytest.mark.parametrize("per_dof", [False, True])
def test_simultaneous_control_moves_both_degrees_of_freedom(start_daemon, tmp_path, per_dof):
    model = fitted(simulated(1, 5, COMBINED), dofs=DOFS, per_dof=per_dof)
    assert accuracy(model, [simulated(2, 2, COMBINED)]) > 0.7

    save_model(model, tmp_path / "m.myo")
    source = {"driver": "simulator", "movements": ["close+flexion"], "speed": 3}
    daemon = start_daemon(source, tmp_path / "m.myo", safety=PATIENT)
    moving = daemon.until(lambda m: m["speed"] > 0.2, label="close+flexion")
    assert moving["dof"] == {"hand": -moving["speed"], "wrist": moving["speed"]}
    daemon.control.request("pause")
    assert daemon.until(state="paused")["dof"] == {"hand": 0, "wrist": 0}


def test_a_classifier_per_dof_knows_combinations_that_it_was_never_shown():
    model = fitted(simulated(1, 5, COMBINED[:6]), dofs=DOFS, per_dof=True)
    assert set(model.pipeline.classes) == {"rest", *COMBINED}


def test_effort_is_told_after_the_task(start_daemon, tmp_path):
    efforts = (20.0, 80.0)
    model = fitted(simulated(1, 3, FOUR, efforts), effort=True)
    result = evaluate(model, decode_all(model, [simulated(2, 1, FOUR, efforts)]))
    assert 0.8 < result["task_and_effort"] <= result["wearer"]["smoothed_accuracy"]

    save_model(model, tmp_path / "m.myo")
    source = {"driver": "simulator", "movements": ["close"], "efforts": [80], "speed": 3}
    daemon = start_daemon(source, tmp_path / "m.myo", safety=PATIENT)
    daemon.until(label="close", effort=80)
    assert daemon.until(label="rest")["effort"] is None


def test_effort_can_keep_to_a_tasks_own_regions():
    recording = simulated(1, 2, FOUR, (20.0, 80.0))
    model = fitted(
        recording, effort=True, features="mav", layout="ring", effort_regions="open=band 3"
    )
    means = model.arrays.stored[f"effort{model.pipeline.classes.index('open')}.lda.means"]
    assert np.flatnonzero(means.any(axis=0)).tolist() == [4, 5]


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        ({"dofs": "hand=open"}, "write each like wrist=flexion:extension"),
        ({"dofs": "hand=open:shut"}, "'shut' is not one of close, extension"),
        ({"per_dof": True}, "--per-dof needs --dofs"),
        ({"effort": True}, "an `effort` of two levels or more"),
    ],
)
def test_a_scheme_that_the_recording_cannot_give_is_refused(recipe, words):
    with pytest.raises(InputError, match=words):
        fitted(simulated(), **recipe)
