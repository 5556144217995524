"""Learning from ordinary use: find the rotation, then follow the drift, or else do nothing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from myocal.adapting import rotation_search
from myocal.adapting.anchor import (
    anchor_of,
    anchored,
    cued_rotation,
    rotation_of,
    why_not_adaptable,
)
from myocal.adapting.moments import measure_windows
from myocal.adapting.rotated_model import turned
from myocal.adapting.rotation import Rotation, apart
from myocal.adapting.self_training import forgotten, moved_towards, trusted_labels
from myocal.adapting.thresholds import with_guard, with_health
from myocal.adapting.use import Use, find_use, movements
from myoctl.decoding.decoder import Decoder
from myoctl.model.classes import REST
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Mask

CLEAN = 0.75  # the share of its contractions that makes a use nothing but commands
ONLY_TURNED = "only a model with one LDA can follow drift, so this one is turned and no more"


@dataclass(frozen=True)
class Learning:
    model: Model  # the one that was given, if nothing is learnt
    refusal: str | None = None  # why nothing is learnt
    rotation: Rotation | None = None  # where the electrodes are now, if they have turned
    turned_by: float = 0.0  # electrodes, from where the model had them
    seconds: dict[str, float] = field(default_factory=dict)  # learnt from, of each class


class _UnsupportedError(Exception):
    """The use does not bear out a change."""


def learn_from_use(model: Model, recordings: Sequence[Recording]) -> Learning:
    """Any labels are ignored."""
    Decoder(model)  # refuses a damaged one
    model.arrays.get("maps", len(model.pipeline.classes), model.pipeline.channels)
    for recording in recordings:
        model.require_fit(recording.name, recording.rate, recording.channels)
        recording.require_finite()
    try:
        return _learn(model, recordings)
    except _UnsupportedError as reason:
        return Learning(model, str(reason))


def _learn(model: Model, recordings: Sequence[Recording]) -> Learning:
    if refusal := why_not_adaptable(model.pipeline):
        raise _UnsupportedError(refusal)
    anchor = anchor_of(model)
    use = find_use(anchor, recordings)
    if not use or use.contracting.sum() < rotation_search.MIN_STRETCHES:
        raise _UnsupportedError("the use holds no steady contractions")
    if 2 * use.bad[list(model.pipeline.columns)].sum() >= len(model.pipeline.read):
        raise _UnsupportedError("half of the electrodes or more are bad")
    costs = rotation_search.use_costs(anchor, use)
    rotation = _new_rotation(model, anchor, use, costs)
    placed = turned(anchor, rotation_of(model) if rotation is None else rotation)
    # What was learnt at another rotation was learnt of other patches of skin.
    start = model if rotation is None else placed
    _require_variety(start, use)
    margin = rotation_search.margin_over_rivals(anchor, costs, rotation_of(start))
    certain = margin >= rotation_search.CERTAIN
    if not model.pipeline.can.learn and rotation is None:
        raise _UnsupportedError(f"the electrodes have not turned, and {ONLY_TURNED}")

    learnt, seconds = _self_trained(start, placed, use, recordings, certain)
    learnt = anchored(learnt, anchor, cued_rotation(model), learnt=True)
    turned_by = apart(model.pipeline, rotation_of(model), rotation_of(learnt))
    return Learning(learnt, None, rotation, turned_by, seconds)


def _new_rotation(
    model: Model, anchor: Model, use: Use, costs: dict[Rotation, float]
) -> Rotation | None:
    """None where the model is best left at the rotation that it has."""
    best, present = rotation_search.best_fitting(costs), rotation_of(model)
    gain = rotation_search.use_cost(anchor, present, use) - costs[best]
    if gain >= rotation_search.CLEAR and rotation_search.is_likely(anchor, costs, best):
        return best
    if rotation_search.use_cost(model, present, use) - costs[best] >= rotation_search.LIKELY:
        raise _UnsupportedError("the use fits the model badly, and no one rotation explains that")
    return None


def _require_variety(model: Model, use: Use) -> None:
    """One movement alone could as well be another, seen by electrodes that have turned."""
    found, count = rotation_search.recognised(model, use), len(movements(model))
    if found < (needed := max(min(2, count), math.ceil(count / 3))):
        raise _UnsupportedError(
            f"the use shows {found} of the {count} movements, and it takes {needed}"
        )


def _require_clean(anchor: Model, use: Use, trusted: Mask) -> None:
    if np.mean(trusted[use.contracting] & rotation_search.familiar(anchor, use)) < CLEAN:
        raise _UnsupportedError("too much of the use is unlike the calibrated movements")


def _self_trained(
    start: Model, anchor: Model, use: Use, recordings: Sequence[Recording], certain: bool
) -> tuple[Model, dict[str, float]]:
    """The model after self-training, and the seconds of each class that it took.

    Unless it is `certain` that the use holds this wearer's movements, it may hold little else.
    """
    pipeline = start.pipeline
    windows = measure_windows(start, recordings, use.windows, use.vitals, use.bad)
    if not pipeline.can.learn:
        if not certain:
            _require_clean(anchor, use, use.contracting)
        steady = use.per_window(use.contracting | use.quiet)
        return with_health(start, windows, steady, recordings), {}
    if not windows.sound_values.any():
        raise _UnsupportedError("the bad electrodes leave none of this model's features")

    label = trusted_labels(start, anchor, use, windows)
    if not certain:
        _require_clean(anchor, use, label[:: use.length] >= 0)
    counts = np.bincount(label[label >= 0], minlength=len(pipeline.classes))
    seconds = {
        name: count * pipeline.step / pipeline.rate
        for name, count in zip(pipeline.classes, counts.tolist(), strict=True)
        if count
    }
    if not seconds.keys() - {REST}:
        raise _UnsupportedError("no contraction in the use is clearly one of the movements")
    refit = partial(moved_towards, start, anchor, windows)
    model = refit(label)
    if lost := forgotten(model, anchor):
        raise _UnsupportedError(f"the model would forget {', '.join(lost)} as it was calibrated")
    model = with_guard(model, windows, label, refit)
    return with_health(model, windows, label >= 0, recordings), seconds
