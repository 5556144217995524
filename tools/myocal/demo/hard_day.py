"""What the guard, the electrode checks and learning from use are for, on the simulated arm."""

from dataclasses import replace
from typing import Any

from myocal.adapting.unlabelled import learn_from_use
from myocal.evaluation.offline import decode_all, evaluate
from myocal.reports.summaries import percent
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl_drivers.simulator import Arm, ArmSettings, record

TURN_DEGREES = 67.5  # one and a half of the eight electrodes


def hard_day(model: Model) -> list[tuple[str, str, str]]:
    """A table, with a row for each thing that happens."""
    restless, turned = _wearing(2, fidget=15), _wearing(3, rotation=TURN_DEGREES)
    emg = restless.emg.copy()
    emg[:, 2] = 0
    learnt = learn_from_use(model, [_wearing(4, rotation=TURN_DEGREES)]).model
    cases = {
        "A wearer who fidgets, with the guard off": _felt(model, restless, caution=0),
        "With the guard on": _felt(model, restless),
        "And with electrode 3 dead": _felt(model, replace(restless, emg=emg)),
        "The armband goes back on turned": _felt(model, turned),
        "After a minute of use, with no cue": _felt(learnt, turned),
    }
    return [("", "held", "wrong travel"), *((title, *cells) for title, cells in cases.items())]


def _wearing(seed: int, **settings: Any) -> Recording:
    return record(Arm(ArmSettings(seed=seed, stagger_ms=200, **settings)))


def _felt(model: Model, recording: Recording, caution: float | None = None) -> tuple[str, str]:
    smoothing = model.pipeline.smoothing.overridden({"caution": caution})
    wearer = evaluate(model, decode_all(model, [recording], smoothing))["wearer"]
    return percent(wearer["held"]), percent(wearer["wrong_travel"] or 0)
