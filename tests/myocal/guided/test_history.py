from myocal.adapting.anchor import anchored
from myocal.adapting.rotated_model import last_calibration
from myocal.adapting.rotation import Rotation
from myocal.guided.calibration.outcome import Outcome
from myocal.guided.models.tuning import tuned
from myocal.web.state import history
from myoctl.model.file import save_model
from myoctl.model.tuning import Tuning

RESULTS = "test,trial,completed,completion_time_s\ntac,1,True,2\ntac,2,False,\ntac,3,True,4\n"


def shifted(model):
    return model.updated({"lda.means": model.arrays.stored["lda.means"] + 1})


def calibrated(folder, name, model=None):
    (folder / name).mkdir(parents=True)
    (folder / name / "part1.xdf").touch()
    if model:
        shares = [{"share": 0.5}, {"share": 1.0}, {"share": None}]
        history.keep(folder / name, Outcome(model, [], shares, [], []))


def test_tests_go_with_the_model_that_they_were_of(model, tmp_path):
    folder, path = tmp_path / "arm-calibrations", tmp_path / "arm.myo"
    calibrated(folder, "20250101-090000")
    calibrated(folder, "20250201-090000", model)
    calibrated(folder, "20250301-090000", shifted(model))
    save_model(model, path)
    (tests := folder / "tests").mkdir()
    for name in ("tac-20250102-090000.csv", "tac-20250401-090000.csv"):
        (tests / name).write_text(RESULTS)
    history.mark_test(tests / "tac-20250401-090000.csv", path)
    (tests / "notes.csv").write_bytes(b"\xff\x00 not a test")
    path.with_name("arm.old1.myo").write_text("damaged")

    newest, middle, oldest = history.entries(folder, path)
    assert (newest.in_use, middle.in_use, middle.note.quality) == (False, True, 0.75)
    assert (len(newest.tests), len(oldest.tests), oldest.fingerprint) == (0, 1, None)
    (score,) = middle.tests
    assert (score.kind, score.trials, score.completed, score.seconds) == ("tac", 3, 2 / 3, 3)


def test_a_calibration_is_known_again_after_tuning_and_after_learning_is_undone(model, tmp_path):
    folder, path = tmp_path / "arm-calibrations", tmp_path / "arm.myo"
    calibrated(folder, "20250201-090000", model)
    learnt = anchored(shifted(model), model, Rotation(), learnt=True)

    def in_use(running):
        save_model(running, path)
        return [entry.note.purpose for entry in history.entries(folder, path) if entry.in_use]

    assert in_use(tuned(model, {"open": Tuning(off=True)})) == ["train"]
    assert in_use(learnt) == ["learnt"]
    assert in_use(last_calibration(learnt)) == ["train"]
