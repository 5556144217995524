from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from msgspec import structs

from myocal.adapting.rotated_model import last_calibration
from myocal.adapting.supervised import adapt
from myocal.adapting.unlabelled import learn_from_use
from myocal.evaluation.decision_stream import decode_stream
from myocal.evaluation.offline import accuracy
from myocal.reports.adaptation import learning_summary
from myoctl.model.file import load_model, save_model
from myoctl.model.trained import Model
from myoctl.model.tuning import Tuning
from myoctl.recordings import read_recording, write_npz
from myoctl_drivers.simulator import Arm, ArmSettings, Routine, record
from support.data import real
from support.processes import refusal, run
from support.signals import FOUR, decoded, fitted, part, simulated, with_channel

TURNED = 67.5  # degrees: an electrode and a half
RELEASE = Path(__file__).parents[2] / "release" / "v1"


def unlabelled(recording):
    return replace(recording, classes=(), label=None, rep=None, effort=None)


def learnt(model, recording):
    learning = learn_from_use(model, [unlabelled(recording)])
    assert not learning.refusal
    return learning.model


def held(model, recording):
    stream = decode_stream(model, recording)
    return np.mean((stream.label == stream.truth)[stream.truth > 0])


def test_use_alone_finds_a_turn_and_control_comes_back(model):
    learning = learn_from_use(model, [unlabelled(simulated(3, 3, rotation=TURNED))])
    later = simulated(2, 2, rotation=TURNED)
    assert abs(learning.rotation.steps) == pytest.approx(1.5, abs=0.15)
    assert held(model, later) < 0.3 < 0.85 < held(learning.model, later)
    decisions = decoded(learning.model, later)
    assert not any(decision.bad_channels for decision in decisions)
    assert 0.5 < np.median([d.speed for d in decisions if d.label != "rest"]) < 1


def test_labels_are_ignored(model):
    use = simulated(3, 3, rotation=TURNED)
    misled = learn_from_use(model, [replace(use, label=use.label[::-1].copy())]).model
    assert decoded(misled, use) == decoded(learnt(model, use), use)


def test_drift_is_followed_without_a_ring_or_a_rest_class():
    def worn(seed, gains):
        recording = record(Arm(ArmSettings(seed=seed)), Routine(FOUR, hold_s=1.5, rest_s=0), 3)
        return replace(recording, emg=recording.emg[:, [5, 0, 3, 7, 2]] * gains)

    model, gains = fitted(worn(1, 1)), [1.6, 0.7, 1, 1.5, 0.6]
    learning = learn_from_use(model, [worn(2, gains)])
    later = worn(3, gains)
    assert learning.rotation is None
    assert held(learning.model, later) > held(model, later) + 0.2
    assert accuracy(learning.model, [later]) > accuracy(model, [later])


def test_lopsided_use_leaves_what_was_not_made_as_it_was(model):
    use = simulated(3, 2, ("open", "close", "open", "open", "flexion", "open"))
    after = learnt(model, use)
    same = (after.arrays.stored["lda.means"] == model.arrays.stored["lda.means"]).all(axis=1)
    assert same.tolist() == [name == "extension" for name in model.pipeline.classes]
    assert accuracy(after, [simulated(2, 2)]) > accuracy(model, [simulated(2, 2)]) - 0.01


@pytest.mark.parametrize(
    "use",
    [
        lambda: simulated(3, 4, ("flexion",), rotation=180),
        lambda: simulated(3, 2, efforts=(0.0,)),
        lambda: part(simulated(), 0, 100),
        lambda: replace(simulated(), emg=0 * simulated().emg),
        lambda: replace(simulated(), emg=simulated().emg[:, [3, 0, 6, 1, 7, 4, 2, 5]]),
    ],
    ids=["one movement", "rest", "too short", "silence", "other wiring"],
)
def test_use_that_teaches_nothing_changes_nothing(model, use):
    learning = learn_from_use(model, [use()])
    assert learning.model is model
    assert next(learning_summary(learning)).startswith("Nothing is learnt, as ")


def test_real_chores_teach_nothing():
    day = read_recording(real("disco/s01_day1.npz"))
    taught = np.isin(day.label, [0, 2, 4, 5, 6])
    model = fitted(replace(day, label=np.where(taught, day.label, -1)))
    assert learn_from_use(model, [read_recording(real("disco/s01_adl.npz"))]).model is model


def test_another_persons_arm_teaches_nothing():
    model = fitted(read_recording(real("shift/s01_train.npz")))
    assert learn_from_use(model, [read_recording(real("shift/s02_shifted.npz"))]).model is model
    assert learn_from_use(model, [read_recording(real("shift/s01_shifted.npz"))]).rotation


def test_a_failed_electrode_is_neither_learnt_nor_taken_for_sound(model):
    after = learnt(model, with_channel(simulated(3, 3, rotation=TURNED), 2, 0))
    later = simulated(2, 2, rotation=TURNED)
    assert accuracy(after, [later]) > 0.9
    assert decoded(after, later)[-1].bad_channels == ()
    assert decoded(after, with_channel(later, 2, 0))[-1].bad_channels == (3,)


def test_day_after_day_the_file_keeps_its_size_and_the_calibration(model, tmp_path):
    save_model(model, path := tmp_path / "arm.myo")
    first, sizes = path.stat().st_size, set()
    for day, degrees in enumerate([0, 30, 30, -100, 170, 0, 0]):
        save_model(learnt(load_model(path), simulated(10 + day, 2, rotation=degrees)), path)
        sizes.add(path.stat().st_size)
    later = simulated(2, 2)
    assert max(sizes) - min(sizes) < 500  # the wiring is text, and comes and goes
    assert max(sizes) < 1.1 * first
    assert accuracy(load_model(path), [later]) > accuracy(model, [later]) - 0.02
    assert decoded(last_calibration(load_model(path)), later) == decoded(model, later)


def test_tuning_outlasts_both_learning_and_going_back(model):
    tuning, after = {"open": Tuning(gain=2.0)}, learnt(model, simulated(3, 2, rotation=TURNED))
    tuned = Model(structs.replace(after.pipeline, tuning=tuning), after.arrays)
    assert learnt(tuned, simulated(4, 2)).pipeline.tuning == tuning
    assert last_calibration(tuned).pipeline.tuning == tuning


def test_going_back_keeps_the_turn_that_a_cued_gesture_showed(model):
    cued = adapt(model, [simulated(3, 1, ("flexion",), rotation=TURNED)]).model
    back = last_calibration(learnt(cued, simulated(4, 2, rotation=-90)))
    later = simulated(2, 1, rotation=TURNED)
    assert [d.raw for d in decoded(back, later)] == [d.raw for d in decoded(cued, later)]


def test_other_classifiers_are_turned_by_whole_electrodes_and_say_so():
    model = fitted(simulated(), classifier="knn")
    learning = learn_from_use(model, [simulated(3, 2, rotation=90)])
    assert abs(learning.rotation.steps) == 2
    assert "Only a model with one LDA can follow drift" in "".join(learning_summary(learning))
    assert "one LDA" in learn_from_use(model, [simulated(3, 2)]).refusal


def test_a_model_of_version_1_is_adapted_both_ways():
    model = load_model(RELEASE / "arm.myo")
    use = simulated(3, 3, ("open", "close"), rate=500, electrodes=6, rotation=60)
    for adapted in (learnt(model, use), adapt(model, [use]).model):
        assert accuracy(model, [use]) < 0.7 < 0.9 < accuracy(adapted, [use])
        assert not adapted.pipeline.smoothing.caution


def test_the_command_keeps_one_copy_however_often_it_learns(model_file, tmp_path):
    (path := tmp_path / "arm.myo").write_bytes(model_file.read_bytes())
    write_npz(unlabelled(simulated(3, 3, rotation=TURNED)), use := tmp_path / "use.npz")
    write_npz(simulated(3, 2, efforts=(0.0,)), rest := tmp_path / "rest.npz")
    said = run("myocal", "adapt", path, rest, "--unlabelled", "--out", tmp_path / "same.myo").stdout
    assert "Nothing is learnt" in said
    assert (tmp_path / "same.myo").read_bytes() == model_file.read_bytes()

    assert "give --unlabelled" in refusal("myocal", "adapt", path, use, "--out", path)
    said = [run("myocal", "adapt", path, use, "--unlabelled", "--out", path) for _ in range(2)]
    assert ["have turned" in each.stdout for each in said] == [True, False]
    assert sorted(each.name for each in tmp_path.glob("arm*")) == ["arm.myo", "arm.old1.myo"]
