"""Training: labelled recordings and a recipe in, a model and its cross-validation out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from myocal.bad_channels import judge_channels, vitals_probe
from myocal.draft import draft_model
from myocal.examples import Examples, find_examples, measure
from myocal.fitters import Table, fit_classifier, predict
from myocal.norms import fit_health, fit_speed, raw_peaks
from myocal.recipe import Recipe
from myoctl.arrays import Ints, Mask
from myoctl.errors import InputError
from myoctl.health import describe_faults
from myoctl.model import Model, Pipeline
from myoctl.progress import Progress, silent
from myoctl.recordings import Recording
from myoctl.scheduler import Scheduler
from myoctl.smoothing import Smoothing

MIN_WINDOWS = 5  # per class
MAX_FOLDS = 5


@dataclass(frozen=True)
class Training:
    model: Model
    examples: Examples
    bad_channels: dict[int, str]  # index to fault
    held_out: Ints  # each example's class when its repetition was held out; -1 if it never was


def train(
    recordings: Sequence[Recording],
    recipe: Recipe = Recipe(),
    smoothing: Smoothing = Smoothing(),
    progress: Progress = silent,
    validate: bool = True,
) -> Training:
    model = draft_model(recordings, recipe, smoothing)
    pipeline = model.pipeline
    examples = find_examples(recordings, pipeline)
    _require_enough(examples, pipeline, recordings)
    with progress("Computing features", sum(map(len, recordings))) as advance:
        probes = [vitals_probe, lambda plan: plan.values]
        vitals, values = measure(model, recordings, examples, probes, advance)
    if not (whole := np.isfinite(vitals[:, 0, 0])).all():
        examples, vitals, values = examples[whole], vitals[whole], values[whole]
        _require_enough(examples, pipeline, recordings)

    bad = judge_channels(vitals)
    if 2 * len(bad) > pipeline.channels:
        raise InputError(f"too many bad channels to train: {describe_faults(bad)}")
    pipeline = replace(pipeline, excluded=tuple(bad))
    values[:, Scheduler(model).plan.dependence()[list(bad)].any(axis=0)] = 0

    table = Table(values, examples.label, examples.rep, pipeline.window / pipeline.step)
    folds = list(repetition_folds(examples.label, examples.rep)) if validate else []
    held_out = np.full(len(examples), -1)
    with progress("Fitting", len(folds) + 1) as advance:
        arrays = fit_classifier(pipeline.classifier, table)
        advance(1)
        for fold in folds:
            fitted = fit_classifier(pipeline.classifier, table[~fold])
            held_out[fold] = predict(pipeline.classifier, fitted, table.classes, values[fold])
            advance(1)
    arrays |= fit_health(pipeline, vitals, raw_peaks(recordings))
    arrays |= fit_speed(pipeline, vitals, examples.label)
    return Training(Model(pipeline, model.arrays).updated(arrays), examples, bad, held_out)


def repetition_folds(label: Ints, rep: Ints) -> Iterator[Mask]:
    """The examples to hold out in turn: whole repetitions, as neighbouring windows share samples.

    A class with a single repetition is never held out.
    """
    fold = np.full(len(label), -1)
    for k in np.unique(label):
        reps, rank = np.unique(rep[label == k], return_inverse=True)
        if len(reps) > 1:
            fold[label == k] = rank % MAX_FOLDS
    for number in range(fold.max() + 1):
        yield fold == number


def _require_enough(
    examples: Examples, pipeline: Pipeline, recordings: Sequence[Recording]
) -> None:
    counts = np.bincount(examples.label, minlength=len(pipeline.classes))
    for name, count in zip(pipeline.classes, counts, strict=True):
        if count < MIN_WINDOWS:
            needed = pipeline.milliseconds(pipeline.window + MIN_WINDOWS * pipeline.step)
            raise InputError(
                f"class {name!r} in {', '.join(r.name for r in recordings)} is too short to train: "
                f"it fills {count} windows of the {MIN_WINDOWS} needed (hold it {needed:.0f} ms)"
            )
