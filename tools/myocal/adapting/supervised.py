"""Bringing a model up to date from a short recording, after the electrodes have gone back on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from myocal.adapting.rotation import Rotation, find_rotation
from myocal.dataset.bad_channels import diagnose_channels, vitals_probe
from myocal.dataset.examples import Examples, class_index, classes_in, find_examples, measure
from myocal.evaluation.offline import accuracy
from myocal.fitters import Table, lda
from myocal.training.baselines import class_maps, fit_health, fit_speed, raw_peaks, widened
from myocal.training.trainer import MIN_WINDOWS, feature_values
from myoctl.decoding.decoder import Decoder
from myoctl.decoding.scheduler import Scheduler
from myoctl.model.classes import REST
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support import limits
from myoctl.support.arrays import Array, Floats, Ints
from myoctl.support.errors import InputError

OWN_SHIFT = 0.5  # how far a class's mean follows the new round, beyond the shift that all share
NEW_SPREAD = 0.3  # the new round's part in the covariance


@dataclass(frozen=True)
class Adaptation:
    model: Model
    rotation: Rotation  # from where the electrodes were in training
    moved: bool  # the means and the covariance
    learnt: tuple[str, ...]  # movements added or replaced
    before: float | None  # accuracy on the short recording; None if the model knew no movement
    after: float


def adapt(model: Model, recordings: Sequence[Recording], redo: Sequence[str] = ()) -> Adaptation:
    """A class that the model lacks is added, and one named in `redo` is replaced."""
    Decoder(model)  # refuses a damaged one
    old, grown = model.pipeline, _with_new_classes(model, recordings)
    examples, vitals = _survey(Model(grown, model.arrays), recordings)
    shown = np.unique(examples.label).tolist()
    fresh = sorted({k for k in shown if k >= len(old.classes)} | _indices(redo, grown, shown))
    kept = [k for k in shown if k not in fresh]
    gestures = [k for k in kept if old.classes[k] != REST]
    if fresh and not _is_plain_lda(old):
        raise InputError("only a model with one LDA can take a new movement; train this one again")
    if not gestures and not fresh:
        raise InputError("adapting needs a labelled movement, and the recording has only rest")

    rotation = Rotation(np.array(old.wiring or range(old.channels)))
    bad = np.isin(np.arange(old.channels), list(diagnose_channels(vitals, old.layout)))
    maps = model.arrays.get("maps", len(old.classes), old.channels)
    if gestures:
        seen = class_maps(vitals, examples.label)[gestures]
        rotation = find_rotation(old, maps[gestures], seen, bad)
    in_order = np.array_equal(rotation.wiring, np.arange(old.channels))
    pipeline = replace(grown, wiring=() if in_order else tuple(rotation.wiring.tolist()))
    adapted = Model(pipeline, model.arrays)

    moved = _is_plain_lda(old) and {*shown} >= {k for k, c in enumerate(old.classes) if c != REST}
    if moved or fresh:
        adapted = adapted.updated(_lda(adapted, recordings, examples, kept * moved, fresh, bad))
    updated = fresh + kept * moved
    baselines = _baselines(
        adapted, recordings, vitals[:, :, rotation.wiring], examples.label, updated, bad
    )
    adapted = adapted.updated(baselines)
    knew = any(k < len(old.classes) and old.classes[k] != REST for k in shown)
    before = accuracy(model, recordings) if knew else None
    learnt = tuple(grown.classes[k] for k in fresh)
    return Adaptation(adapted, rotation, moved, learnt, before, accuracy(adapted, recordings))


def _is_plain_lda(pipeline: Pipeline) -> bool:
    return pipeline.classifier == "lda" and not pipeline.per_dof


def _with_new_classes(model: Model, recordings: Sequence[Recording]) -> Pipeline:
    pipeline, classes = model.pipeline, list(model.pipeline.classes)
    for recording in recordings:
        model.require_fit(recording.name, recording.rate, recording.channels)
        recording.require_finite()
        if not (names := classes_in(recording)):
            raise InputError(f"{recording.name} has no labels to adapt to")
        classes += [name for name in names if class_index(name, classes) is None]
    if len(classes) > limits.MAX_CLASSES or max(map(len, classes)) > limits.MAX_NAME:
        raise InputError("the new movements are too many, or their names too long")
    no_levels = ((),) * (len(classes) - len(pipeline.classes))
    efforts = pipeline.efforts and pipeline.efforts + no_levels
    return replace(pipeline, classes=tuple(classes), efforts=efforts)


def _survey(model: Model, recordings: Sequence[Recording]) -> tuple[Examples, Array]:
    """The labelled windows, and their vitals by the source's own columns."""
    pipeline = replace(model.pipeline, features=(), spatial="", kept=(), wiring=())
    examples = find_examples(recordings, pipeline)
    (vitals,) = measure(Model(pipeline, model.arrays), recordings, examples, [vitals_probe])
    whole = np.isfinite(vitals[:, 0, 0])
    counts = np.bincount(examples.label[whole], minlength=len(pipeline.classes))
    for name in {name for recording in recordings for name in classes_in(recording)}:
        if counts[class_index(name, pipeline.classes)] < MIN_WINDOWS:
            raise InputError(f"class {name!r} is too short to adapt to; hold it for a second")
    return examples[whole], vitals[whole]


def _indices(names: Sequence[str], pipeline: Pipeline, shown: list[int]) -> set[int]:
    found = {name: class_index(name, pipeline.classes) for name in names}
    for name, k in found.items():
        if k not in shown:
            raise InputError(f"cannot replace {name!r}: the recording does not show it")
    return {k for k in found.values() if k is not None}


def _lda(
    model: Model,
    recordings: Sequence[Recording],
    examples: Examples,
    moving: list[int],
    fresh: list[int],
    bad: Array,
) -> dict[str, Array]:
    """The shift that all movements share is well measured, so it is taken whole.

    A class's own shift comes from one repetition and is partly chance, so it is taken in part, and
    added to the covariance: what has changed once is less to be relied on.
    """
    pipeline, stored = model.pipeline, model.arrays.stored
    shown, label = np.unique(examples.label, return_inverse=True)
    values = feature_values(model, recordings, examples)
    fitted = lda.fit(Table(values, label, examples.rep))
    means, seen = _grown(stored["lda.means"], pipeline), np.zeros((shown[-1] + 1, values.shape[1]))
    seen[shown], covariance = fitted["means"], stored["lda.covariance"]
    scheduler = Scheduler(model)
    scheduler.leave_out(bad[list(pipeline.columns)] | np.isin(pipeline.read, pipeline.excluded))
    sound = ~scheduler.lost  # a bad electrode teaches nothing

    if movements := [k for k in moving if pipeline.classes[k] != REST]:
        shift = (seen[moving] - means[moving]) * sound
        shared = np.outer(np.isin(moving, movements), shift[np.isin(moving, movements)].mean(0))
        own = shift - shared
        means[moving] += shared + OWN_SHIFT * own
        fellows = np.equal.outer(sound, sound)  # whole blocks, so that it stays a covariance
        spread = np.where(sound, fitted["covariance"], covariance) * fellows
        covariance = (1 - NEW_SPREAD) * covariance + NEW_SPREAD * spread
        covariance += OWN_SHIFT * (1 - OWN_SHIFT) * own.T @ own / len(own)
    means[fresh] = np.where(sound, seen[fresh], means[: len(stored["lda.means"])].mean(axis=0))
    return {"lda.means": means, "lda.covariance": covariance}


def _baselines(
    model: Model,
    recordings: Sequence[Recording],
    vitals: Array,
    label: Ints,
    updated: list[int],
    bad: Array,
) -> dict[str, Array]:
    """Health takes in the new recording too; speed and maps follow the `updated` classes."""
    pipeline, stored = model.pipeline, model.arrays.stored
    read, columns = vitals[:, :, list(pipeline.read)], list(pipeline.columns)
    baselines = widened(
        stored, fit_health(pipeline, read, raw_peaks(recordings)[columns]), bad[columns]
    )
    new = fit_speed(replace(pipeline, per_dof=False), read, label)
    new["maps"] = _grown(class_maps(vitals, label), pipeline)
    for name, array in new.items():
        baselines[name] = _grown(stored[name], pipeline)
        baselines[name][updated] = array[updated]
    return baselines


def _grown(rows: Array, pipeline: Pipeline) -> Floats:
    """A copy with a row for every class."""
    return np.pad(rows.astype(float), ((0, len(pipeline.classes) - len(rows)), (0, 0)))
