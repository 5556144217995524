"""Training: labelled recordings and a recipe in, a model and its cross-validation out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from myocal.dataset.bad_channels import diagnose_channels, vitals_probe
from myocal.dataset.examples import Examples, classes_in, find_examples, measure
from myocal.fitters import repetition_folds
from myocal.training.baselines import class_maps, fit_baselines
from myocal.training.front_end import FrontEnd, has_learned
from myocal.training.recipe import Recipe
from myocal.training.schemes import effort_levels, fit_classifiers, predict
from myocal.training.untrained import untrained_model
from myoctl.decoding.health import describe_faults
from myoctl.decoding.scheduler import Scheduler
from myoctl.model.smoothing import Smoothing
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Array, Floats, Ints, Mask
from myoctl.support.errors import InputError
from myoctl.support.progress import Progress, silent

MIN_WINDOWS = 5  # per class


@dataclass(frozen=True)
class Training:
    model: Model
    examples: Examples
    bad_channels: dict[int, str]  # index to fault
    held_out: Ints  # each example's class when its repetition was held out; -1 if it never was
    held_out_effort: Floats
    by_count: dict[int, float] = field(default_factory=dict)  # accuracy with so many electrodes


def train(
    recordings: Sequence[Recording],
    recipe: Recipe = Recipe(),
    smoothing: Smoothing = Smoothing(),
    progress: Progress = silent,
    validate: bool = True,
) -> Training:
    trainer = Trainer(recordings, recipe, smoothing, progress)
    folds = trainer.folds() if validate else []
    model, held_out, effort = trainer.fit(recipe, folds)
    by_count = {}
    for count in _counts(recipe.keep_channels, trainer.usable) if folds else ():
        chosen = trainer.fit(replace(recipe, keep_channels=count), folds)[1]
        by_count[count] = float(np.mean((chosen == trainer.examples.label)[chosen >= 0]))
    return Training(model, trainer.examples, trainer.bad, held_out, effort, by_count)


class Trainer:
    """Surveys the electrodes once, and can then fit and validate any number of times."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        recipe: Recipe,
        smoothing: Smoothing = Smoothing(),
        progress: Progress = silent,
    ) -> None:
        self._recordings, self._progress = recordings, progress
        untrained = untrained_model(recordings, recipe, smoothing)
        self.examples = self._enough(untrained, find_examples(recordings, untrained.pipeline))
        bare = Model(
            replace(untrained.pipeline, features=(), spatial="", kept=()), untrained.arrays
        )
        with progress("Checking electrodes", sum(map(len, recordings))) as advance:
            (self._vitals,) = measure(bare, recordings, self.examples, [vitals_probe], advance)
        if not (whole := np.isfinite(self._vitals[:, 0, 0])).all():
            self.examples, self._vitals = (
                self._enough(untrained, self.examples[whole]),
                self._vitals[whole],
            )

        pipeline = untrained.pipeline
        found = diagnose_channels(self._vitals, pipeline.layout)
        self.bad = {channel: fault for channel, fault in found.items() if channel in pipeline.read}
        self.usable = len(pipeline.read) - len(self.bad)
        if len(self.bad) > self.usable:
            raise InputError(f"too many bad channels to train: {describe_faults(self.bad)}")
        efforts = effort_levels(pipeline, self.examples) if recipe.effort else ()
        self._untrained = Model(
            replace(pipeline, excluded=tuple(found), efforts=efforts), untrained.arrays
        )
        self._front_ends: dict[bytes, FrontEnd] = {}
        self._baselines: dict[tuple[int, ...], dict[str, Array]] = {}

    def folds(self) -> list[Mask]:
        """With levels of effort, each level of a class has repetitions of its own."""
        label = self.examples.label
        if self._untrained.pipeline.efforts:
            pairs = np.column_stack([label, np.nan_to_num(self.examples.effort)])
            label = np.unique(pairs, axis=0, return_inverse=True)[1].ravel()
        return list(repetition_folds(label, self.examples.rep))

    def fit(self, recipe: Recipe, folds: Sequence[Mask] = ()) -> tuple[Model, Ints, Floats]:
        """The model of all examples, and each example's class and effort when it was held out."""
        examples = self.examples
        front, values = self.features(recipe, np.ones(len(examples), bool))
        held_out, effort = np.full(len(examples), -1), np.full(len(examples), np.nan)
        with self._progress("Fitting", len(folds) + 1) as advance:
            model = fit_classifiers(front, values, examples, recipe.effort_regions)
            for fold in folds:
                advance(1)
                if has_learned(model, recipe):
                    front, values = self.features(recipe, ~fold, silent)
                fitted = fit_classifiers(
                    front, values[~fold], examples[~fold], recipe.effort_regions
                )
                held_out[fold], effort[fold] = predict(fitted, values[fold])
        return self.finished(model), held_out, effort

    def finished(self, model: Model) -> Model:
        """With all that a decoder needs beside the features and the classifier."""
        key = model.pipeline.kept
        if key not in self._baselines:
            label = self.examples.label
            self._baselines[key] = fit_baselines(
                model.pipeline, self._vitals, label, self._recordings
            )
        return model.updated(self._baselines[key])

    def features(
        self, recipe: Recipe, seen: Mask, progress: Progress | None = None
    ) -> tuple[Model, Array]:
        """A front end that has learnt from the `seen` examples, and its values for all."""
        if (key := seen.tobytes()) not in self._front_ends:
            maps = class_maps(self._vitals[seen], self.examples.label[seen])
            self._front_ends[key] = FrontEnd(
                self._untrained, self._recordings, self.examples[seen], maps
            )
        front = self._front_ends[key].fit(recipe)
        return front, feature_values(
            front, self._recordings, self.examples, progress or self._progress
        )

    def _enough(self, untrained: Model, examples: Examples) -> Examples:
        pipeline, files = untrained.pipeline, ", ".join(r.name for r in self._recordings)
        shown = {name for recording in self._recordings for name in classes_in(recording)}
        counts = np.bincount(examples.label, minlength=len(pipeline.classes))
        for name, count in zip(pipeline.classes, counts, strict=True):
            if count < MIN_WINDOWS and name in shown:
                needed = pipeline.milliseconds(pipeline.window + MIN_WINDOWS * pipeline.step)
                raise InputError(
                    f"class {name!r} in {files} is too short to train: it fills {count} windows "
                    f"of the {MIN_WINDOWS} needed (hold it {needed:.0f} ms)"
                )
        return examples


def feature_values(
    model: Model, recordings: Sequence[Recording], examples: Examples, progress: Progress = silent
) -> Array:
    """[examples, values], with zeros for what the excluded channels take with them."""
    with progress("Computing features", sum(map(len, recordings))) as advance:
        (values,) = measure(model, recordings, examples, [lambda s: s.plan.values], advance)
    if (lost := Scheduler(model).lost).all():
        raise InputError("the bad channels leave none of these features; choose others")
    values[:, lost] = 0
    return values


def _counts(kept: int, usable: int) -> list[int]:
    """Numbers of electrodes to compare `kept` with."""
    counts = {1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 128}
    near = sorted(count for count in counts | {kept} if count <= min(2 * kept, usable))
    return near[-7:] if kept else []
