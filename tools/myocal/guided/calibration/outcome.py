"""From a calibration's recording to a model, and how good it is in a wearer's words."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from myocal.adapting.supervised import Adaptation, adapt
from myocal.dataset.envelopes import kind_warning
from myocal.dataset.relabel import Repetition, follow_muscles
from myocal.evaluation.cross_validation import held_out_control
from myocal.evaluation.scores import confusion_matrix
from myocal.guided.calibration.added_movement import check_added
from myocal.reports.summaries import percent
from myocal.training.controllers import Training
from myocal.training.recipe import Recipe
from myocal.training.trainer import train
from myoctl.decoding.decoder import Decoder
from myoctl.decoding.electrodes.health import describe_faults
from myoctl.model.classes import REST
from myoctl.model.smoothing import Smoothing
from myoctl.model.trained import Model
from myoctl.protocol.message import delay_ms
from myoctl.recordings import Recording, read_recording
from myoctl.support.errors import InputError
from myoctl_drivers.simulator import Arm, ArmSettings, Routine, record

GOOD, FAIR = 0.9, 0.75  # of a movement's held-out windows
CONFUSED = 0.08

# A new model; re-donning; one movement afresh; another arm position.
Purpose = Literal["train", "adapt", "learn", "position"]


@dataclass(frozen=True)
class Outcome:
    model: Model | None  # None if there is nothing to put live
    summary: list[str]
    movements: list[dict[str, Any]]  # name, share and quality
    advice: list[str]
    repetitions: list[Repetition]
    failure: str = ""  # why there is no model


def conclude(
    folder: Path,
    recipe: Recipe,
    smoothing: Smoothing,
    base: Model | None = None,
    purpose: Purpose = "train",
) -> Outcome:
    """Train a model from the recording in `folder`, or adapt `base` to it for that `purpose`."""
    repetitions: list[Repetition] = []
    try:
        recording, repetitions = follow_muscles(read_recording(folder))
        _require_contractions(repetitions)
        if base:
            afresh = [each.movement for each in repetitions] if purpose == "learn" else []
            adaptation = adapt(base, [recording], afresh, purpose == "position")
            return _updated(adaptation, recording, repetitions)
        training = train([recording], recipe, smoothing, keep_fold_models=True)
        outcome = _assessed(training, recording, repetitions)
        outcome.advice.extend(filter(None, [kind_warning([recording], recipe.envelope)]))
        return outcome
    except InputError as error:
        return Outcome(None, [f"No model could be made: {error}"], [], [], repetitions, str(error))


def warm_up(recipe: Recipe) -> None:
    """Load what training needs while the wearer is busy, so that the last step is short."""
    practice = record(Arm(ArmSettings()), Routine(("open",), hold_s=0.8, rest_s=0.8), 2)
    try:
        Decoder(train([practice], recipe).model)
    except InputError:  # a recipe for other electrodes; what it needs will be loaded later
        Decoder(train([practice]).model)


def _require_contractions(repetitions: list[Repetition]) -> None:
    made = {each.movement for each in repetitions if each.verdict in ("good", "outlying")}
    if missing := sorted({each.movement for each in repetitions} - made):
        raise InputError(
            f"no contraction was seen for {', '.join(missing)}; check the electrodes, and redo it"
        )


def _assessed(training: Training, recording: Recording, repetitions: list[Repetition]) -> Outcome:
    model, held = training.model, training.held_out >= 0
    names, advice = model.pipeline.classes, list(_flags(repetitions))
    counts = confusion_matrix(training.examples.label[held], training.held_out[held], len(names))
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    movements = [
        {"name": name, "share": shares[k, k], "quality": _quality(shares[k, k])}
        if counts[k].any()
        else {"name": name, "share": None, "quality": "not checked"}
        for k, name in enumerate(names)
        if k in training.examples.label
    ]
    for k, j in np.argwhere(np.triu(np.maximum(shares, shares.T), 1) >= CONFUSED):
        k, j = (k, j) if shares[k, j] >= shares[j, k] else (j, k)
        advice.append(_confusion(names[k], names[j], shares[k, j]))
    if training.bad_channels:
        faults = describe_faults(training.bad_channels)
        advice.append(
            f"These electrodes are left out: {faults}. Check their contact with the skin."
        )
    delay = delay_ms(model.pipeline, Decoder(model).lag)["total"]
    summary = [
        f"Movements are recognised {percent(shares.diagonal()[counts.any(axis=1)].mean())} "
        "of the time, in repetitions that it had not seen"
        if held.any()
        else "Quality cannot be checked with a single repetition",
        f"The limb follows the muscles {delay:.0f} ms later, on average",
    ]
    if training.fold_models:
        summary += _in_use(held_out_control(training.fold_models, [recording]))
    return Outcome(model, summary, movements, advice, repetitions)


def _updated(adaptation: Adaptation, recording: Recording, done: list[Repetition]) -> Outcome:
    movements, advice = list[dict[str, Any]](), list(_flags(done))
    if adaptation.model.pipeline.efforts:
        advice.append("The levels of effort are not updated. Calibrate again to renew them.")
    for name in adaptation.learnt:
        if not (check := check_added(adaptation.model, recording, name)):
            movements.append({"name": name, "share": None, "quality": "not checked"})
            advice.append(f"“{name}” cannot be checked with a single repetition. Record it again.")
            continue
        quality = _quality(check.share) if check.distinct else "poor"
        movements.append({"name": name, "share": check.share, "quality": quality})
        if not check.distinct:
            advice.append(
                f"“{name}” is too much like “{check.nearest}”, and the two will be mixed up. "
                "Discard it, and try a movement that feels more different."
            )
        elif 1 - check.share >= CONFUSED:
            advice.append(_confusion(name, check.nearest, 1 - check.share))
    return Outcome(adaptation.model, list(_changes(adaptation)), movements, advice, done)


def _changes(adaptation: Adaptation) -> Iterator[str]:
    if adaptation.learnt:
        yield f"It has learnt {', '.join(adaptation.learnt)}, and the other movements stay"
        return
    if adaptation.positions:
        yield f"This position is added, which makes {adaptation.positions}"
    elif adaptation.moved:
        yield "Every movement is brought up to date"
    places = abs(adaptation.rotation.steps)
    turn = f"{places:.2g} {'place' if places == 1 else 'places'} round from"
    yield f"The electrodes sit {turn if places else 'just'} where they were calibrated"
    if adaptation.before is not None:
        yield (
            f"What you just did was recognised {percent(adaptation.before)} of the time before, "
            f"and {percent(adaptation.after)} now. Expect a little less in use"
        )


def _in_use(control: dict[str, Any]) -> Iterator[str]:
    if control["wrong_travel"] is not None:
        yield (
            f"{percent(control['wrong_travel'])} of the limb's travel goes the wrong way, with "
            f"{control['twitches_per_contraction']:.1f} twitches for each contraction"
        )
    start, stop = control["start_ms"], control["stop_ms"]
    if start is not None and stop is not None:
        yield f"It takes {start:.0f} ms to start, and {stop:.0f} ms to stop"
    if control["moving_at_rest"] is not None:
        yield f"At rest it moves {percent(control['moving_at_rest'])} of the time"


def _quality(share: float) -> str:
    return "good" if share >= GOOD else "fair" if share >= FAIR else "poor"


def _confusion(made: str, taken: str, share: float) -> str:
    if made == REST:
        remedy = "Relax fully between movements."
    elif taken == REST:
        remedy = "Make it a little stronger, and hold it to the end."
    else:
        remedy = "Make the two feel more different, say by what the fingers do, or leave one out."
    return f"“{made}” is taken for “{taken}” {100 * share:.0f} % of the time. {remedy}"


def _flags(repetitions: list[Repetition]) -> Iterator[str]:
    for each in repetitions:
        if each.verdict != "good":
            yield f"R{str(each)[1:]}. Redo it."
