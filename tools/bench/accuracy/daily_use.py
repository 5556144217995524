"""Does the limb move only when it is meant to? The default model beside Hudgins' set with a vote.

Every model is trained on some repetitions of a person, and decodes others from start to end.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import mean

import numpy as np

from bench.accuracy.scoring import only, read, rows_of
from bench.shared.common import print_table, subjects
from myocal.evaluation.control_metrics import control_metrics
from myocal.evaluation.decision_stream import DecisionStream, decode_stream
from myocal.evaluation.offline import evaluate
from myocal.training.recipe import Recipe
from myocal.training.trainer import train
from myoctl.model.smoothing import Smoothing
from myoctl.model.trained import Model
from myoctl.recordings import Recording

Figures = dict[str, float]
Train = Callable[..., Model]

CONTESTANTS = {
    "Hudgins, vote": (Recipe(features="htd"), Smoothing(caution=0)),
    "`caution` 0": (Recipe(), Smoothing(caution=0)),
    "Default": (Recipe(), Smoothing()),
    "`caution` 1": (Recipe(), Smoothing(caution=1)),
}
WRIST_AND_HAND = ("rest", "wrist_extension", "wrist_flexion", "hand_close", "hand_open")
UNTAUGHT = ("radial_deviation", "ulnar_deviation", "chuck_grip", "pinch_grip")


def felt(model: Model, recording: Recording) -> Figures:
    result = evaluate(model, [decode_stream(model, recording)])
    wearer = result["wearer"]
    return {
        "wrong travel, %": 100 * wearer["wrong_travel"],
        "twitches per contraction": wearer["twitches_per_contraction"],
        "held, %": 100 * wearer["held"],
        "time to start, ms": wearer["start_ms"],
        "time to stop, ms": wearer["stop_ms"],
        "stated delay, ms": result["delay_ms"]["total"],
    }


def held(model: Model, stream: DecisionStream) -> float:
    step = model.pipeline.step / model.pipeline.rate
    return float(100 * control_metrics([stream], stream.names.index("rest"), step)["held"])


def moving(stream: DecisionStream) -> np.ndarray:
    return np.asarray(stream.label != stream.names.index("rest"))


def contractions(fit: Train) -> Iterator[Figures]:
    for first, later in subjects("biopatrec", "train", "test"):
        yield felt(fit(read(first)), read(later))


def armband(fit: Train) -> Iterator[Figures]:
    for (path,) in subjects("readings", "session1"):
        whole = read(path)
        assert whole.rep is not None
        yield felt(fit(rows_of(whole, whole.rep < 3)), rows_of(whole, whole.rep >= 3))


def untaught(fit: Train) -> Iterator[Figures]:
    for first, later in subjects("3dc", "train", "test"):
        test = read(later)
        model = fit(only(read(first), set(test.classes) - set(UNTAUGHT)))
        stream, labels = decode_stream(model, test), only(test, UNTAUGHT).label
        assert labels is not None
        confidence = evaluate(model, [stream])["confidence"]
        yield {
            "moves on untaught, %": 100 * moving(stream)[labels[stream.end - 1] >= 0].mean(),
            "held, %": held(model, stream),
            "confidence when right, %": 100 * confidence["when_right"],
            "confidence when wrong, %": 100 * confidence["when_wrong"],
            "calibration error, %": 100 * confidence["error"],
        }


def gentle(fit: Train) -> Iterator[Figures]:
    for path, ramp in subjects("effort", "levels", "ramp"):
        levels, figures = read(path), {}
        assert levels.rep is not None
        assert levels.effort is not None
        steady = rows_of(levels, (levels.rep < 2) & np.isin(levels.effort, (0, 50)))
        test = rows_of(levels, (levels.rep >= 2) & (levels.effort == 20))
        for name, calibration in (("steady", steady), ("ramp", read(ramp))):
            stream = decode_stream(fit(calibration), test)
            scored, right = stream.valid & (stream.truth >= 0), stream.label == stream.truth
            figures[f"right after {name}, %"] = 100 * right[scored].mean()
            figures[f"wrong way after {name}, %"] = 100 * (moving(stream) & ~right)[scored].mean()
        yield figures


def chores(fit: Train) -> Iterator[Figures]:
    """The first seconds of each activity are taught, 30 in all. Their later halves are scored."""
    for gestures, path in subjects("disco", "day1", "adl"):
        day, daily = only(read(gestures), WRIST_AND_HAND), read(path)
        assert day.rep is not None
        calibration, test = rows_of(day, day.rep < 10), rows_of(day, day.rep >= 10)
        activity = np.load(path)["activity"]
        early, late = np.zeros((2, len(daily)), bool)
        for kind in (kinds := np.unique(activity)):
            rows = np.flatnonzero(activity == kind)
            early[rows[: round(30 * daily.rate / len(kinds))]] = True
            late[rows[len(rows) // 2 :]] = True
        lesson, figures = replace(rows_of(daily, early), rep=None), {}
        for case, model in (("", fit(calibration)), (" once taught", fit(calibration, lesson))):
            stream = decode_stream(model, rows_of(daily, late))
            figures[f"moves{case}, %"] = 100 * moving(stream).mean()
            figures[f"held{case}, %"] = held(model, decode_stream(model, test))
        yield figures


SCENARIOS = {
    "Whole contractions, `biopatrec`": contractions,
    "An armband, `readings`": armband,
    "Four of ten movements untaught, `3dc`": untaught,
    "20 % effort, `effort`": gentle,
    "Chores, `disco`": chores,
}


def rows() -> Iterator[list[str]]:
    def trainer(recipe: Recipe, smoothing: Smoothing) -> Train:
        return lambda *recordings: train(recordings, recipe, smoothing).model

    for title, scenario in SCENARIOS.items():
        results = [list(scenario(trainer(*settings))) for settings in CONTESTANTS.values()]
        for index, key in enumerate(results[0][0]):
            digits = 0 if key.endswith("ms") else 1 if key.endswith("%") else 2
            means = (mean(subject[key] for subject in result) for result in results)
            yield ["" if index else title, key, *(f"{value:.{digits}f}" for value in means)]


if __name__ == "__main__":
    print_table(["Recordings", "Figure", *CONTESTANTS], rows())
