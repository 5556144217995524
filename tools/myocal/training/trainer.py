"""Training: labelled recordings and a recipe in, a model and its cross-validation out."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from myocal.dataset.bad_channels import diagnose_channels, vitals_probe
from myocal.dataset.examples import Examples, classes_in, find_examples, measure
from myocal.dataset.training_set import chosen_by_level, with_flanks
from myocal.fitters import repetition_folds
from myocal.training.baselines import class_maps, fit_baselines
from myocal.training.confidence import (
    calibrated,
    hold_out_lda,
    holds_out_a_movement,
    with_measured_lag,
)
from myocal.training.controllers.regression import Validation, prepared, with_regression
from myocal.training.front_end import FrontEnd, has_learned
from myocal.training.held_out import HeldOut
from myocal.training.recipe import Recipe
from myocal.training.schemes import effort_levels, fit_classifiers
from myocal.training.untrained import untrained_model
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.electrodes.health import describe_faults
from myoctl.decoding.electrodes.vitals import LEVEL
from myoctl.model.smoothing import NewSmoothing, Smoothing
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Array, Floats, Ints, Mask
from myoctl.support.errors import InputError
from myoctl.support.progress import Progress, silent

MIN_WINDOWS = 5  # per class


@dataclass(frozen=True)
class Training:
    model: Model
    examples: Examples  # the labelled windows
    bad_channels: dict[int, str]  # index to fault
    held_out: Ints  # each example's class when its repetition was held out; -1 if it never was
    held_out_effort: Floats
    contradicted: int = 0  # examples that were not learnt from, as their level belies their label
    by_count: dict[int, float] = field(default_factory=dict)  # accuracy with so many electrodes
    fold_models: list[tuple[Model, Examples]] = field(default_factory=list)  # and what each missed
    regression: Validation | None = None


def train(
    recordings: Sequence[Recording],
    recipe: Recipe = Recipe(),
    smoothing: Smoothing = NewSmoothing(),
    progress: Progress = silent,
    validate: bool = True,
    keep_fold_models: bool = False,
) -> Training:
    recordings, measured = prepared(recordings, recipe)
    if measured:
        recipe = replace(recipe, dofs="")  # which then only names their movements
    trainer = Trainer(recordings, recipe, smoothing, progress)
    folds = trainer.folds()
    if not (validate and trainer.holds_out_a_movement(folds)):  # rest alone would prove nothing
        folds = []
    training = trainer.fit(recipe, folds, keep_fold_models)
    for count in _counts(recipe.keep_channels, trainer.usable) if folds else ():
        chosen = trainer.fit(replace(recipe, keep_channels=count), folds).held_out
        training.by_count[count] = float(np.mean((chosen == training.examples.label)[chosen >= 0]))
    if not recipe.regress:
        return training
    model, held = with_regression(training.model, recordings, training.examples, measured, validate)
    return dataclasses.replace(training, model=model, regression=held, fold_models=[])


class Trainer:
    """Surveys the electrodes once, and can then fit and validate any number of times.

    Folds, masks and tables of values have a row for each of `lessons.windows`.
    """

    def __init__(
        self,
        recordings: Sequence[Recording],
        recipe: Recipe,
        smoothing: Smoothing = NewSmoothing(),
        progress: Progress = silent,
    ) -> None:
        self._recordings, self._progress = recordings, progress
        untrained = untrained_model(recordings, recipe, smoothing)
        pipeline = untrained.pipeline
        examples = self._enough(untrained, find_examples(recordings, pipeline))
        lessons = with_flanks(examples, recordings, pipeline)
        bare = Model(replace(pipeline, features=(), spatial="", kept=()), untrained.arrays)
        with progress("Checking electrodes", sum(map(len, recordings))) as advance:
            (vitals,) = measure(bare, recordings, lessons.windows, [vitals_probe], advance)
        if not (whole := np.isfinite(vitals[:, 0, 0])).all():
            lessons, vitals = lessons[whole], vitals[whole]
        self.examples = self._enough(untrained, lessons.windows[lessons.labelled])
        self._vitals = vitals[lessons.labelled]

        found = diagnose_channels(self._vitals, pipeline.layout, pipeline.envelope)
        self.bad = {channel: fault for channel, fault in found.items() if channel in pipeline.read}
        self.usable = len(pipeline.read) - len(self.bad)
        if len(self.bad) > self.usable:
            raise InputError(f"too many bad channels to train: {describe_faults(self.bad)}")
        efforts = effort_levels(pipeline, self.examples) if recipe.effort else ()
        self._untrained = Model(
            replace(pipeline, excluded=tuple(found), efforts=efforts), untrained.arrays
        )
        sound = [channel for channel in pipeline.read if channel not in found]
        lessons = chosen_by_level(lessons, vitals[:, LEVEL, sound], pipeline)
        needed = lessons.labelled | lessons.taught
        self.lessons, self._levels = lessons[needed], vitals[needed, LEVEL]
        self._teach_every_class()
        self._front_ends: dict[bytes, FrontEnd] = {}
        self._baselines: dict[tuple[int, ...], dict[str, Array]] = {}

    def folds(self) -> list[Mask]:
        """With levels of effort, each level of a class has repetitions of its own."""
        return list(repetition_folds(self._kinds(), self.lessons.windows.rep))

    def holds_out_a_movement(self, folds: Sequence[Mask]) -> bool:
        return holds_out_a_movement(self._untrained.pipeline, self.lessons.windows.label, folds)

    def fit(
        self, recipe: Recipe, folds: Sequence[Mask] = (), keep_fold_models: bool = False
    ) -> Training:
        lessons, kept = self.lessons, []
        front, values = self.features(recipe)
        held = HeldOut.empty(front, len(values))
        with self._progress("Fitting", len(folds) + 1) as advance:
            model = self.fit_without(None, front, values, recipe)
            for fold in folds:
                advance(1)
                if has_learned(model, recipe):
                    front, values = self.features(recipe, fold, silent)
                fitted = self.fit_without(fold, front, values, recipe)
                held.add(fitted, values, fold)
                kept += [(fitted, lessons.windows[fold])] if keep_fold_models else []
        model = self.finished(model, held, front, values)
        return Training(
            model,
            self.examples,
            self.bad,
            held.chosen[lessons.labelled],
            held.effort[lessons.labelled],
            int(np.sum(~lessons.taught)),
            fold_models=[(self.like(model, fitted), missed) for fitted, missed in kept],
        )

    def fit_without(self, fold: Mask | None, front: Model, values: Array, recipe: Recipe) -> Model:
        """A front end with its classifiers."""
        seen = self.lessons.taught if fold is None else self.lessons.taught & ~fold
        windows = self.lessons.windows[seen]
        windows.effort[~self.lessons.labelled[seen]] = np.nan  # a rise or fall is at no one level
        return fit_classifiers(front, values[seen], windows, recipe.effort_regions)

    def finished(self, model: Model, held: HeldOut, front: Model, values: Array) -> Model:
        """With all that a decoder needs beside the features and the classifier.

        Where `held` has no movement, the LDA alone is held out, on this front end's `values`.
        """
        windows, labelled, taught = self.lessons.windows, self.lessons.labelled, self.lessons.taught
        if not self.holds_out_a_movement([held.chosen >= 0]):
            held = hold_out_lda(front, values, windows, self.folds(), taught)
        model = calibrated(self._with_baselines(model), held, windows.label, labelled & taught)
        return with_measured_lag(model, held, windows, self._levels[:, list(model.pipeline.read)])

    def like(self, finished: Model, fitted: Model) -> Model:
        """A fold's model, finished with the few numbers that took all folds to find."""
        stored = finished.arrays.stored
        names = [name for name in stored if name.startswith("guard.") or "temperature" in name]
        return self._with_baselines(fitted).updated({name: stored[name] for name in names})

    def features(
        self, recipe: Recipe, fold: Mask | None = None, progress: Progress | None = None
    ) -> tuple[Model, Array]:
        """A front end that has learnt from the examples outside `fold`, and all windows' values."""
        labelled = self.lessons.labelled
        seen = np.ones(len(self.examples), bool) if fold is None else ~fold[labelled]
        if (key := seen.tobytes()) not in self._front_ends:
            maps = class_maps(self._vitals[seen], self.examples.label[seen])
            self._front_ends[key] = FrontEnd(
                self._untrained, self._recordings, self.examples[seen], maps
            )
        front = self._front_ends[key].fit(recipe)
        windows = self.lessons.windows
        return front, feature_values(front, self._recordings, windows, progress or self._progress)

    def _with_baselines(self, model: Model) -> Model:
        key = model.pipeline.kept
        if key not in self._baselines:
            label = self.examples.label
            self._baselines[key] = fit_baselines(
                model.pipeline, self._vitals, label, self._recordings
            )
        return model.updated(self._baselines[key])

    def _kinds(self) -> Ints:
        """Numbers for what the classifiers tell apart: the classes, and their levels of effort."""
        windows = self.lessons.windows
        if not self._untrained.pipeline.efforts:
            return windows.label
        pairs = np.column_stack([windows.label, np.nan_to_num(windows.effort)])
        return np.unique(pairs, axis=0, return_inverse=True)[1].ravel()

    def _teach_every_class(self) -> None:
        """Where too little of a class or level is left, with a fold gone too, believe its label."""
        kind, labelled, taught = self._kinds(), self.lessons.labelled, self.lessons.taught
        # A rise or a fall teaches its class, but no level of effort.
        counted = labelled if self._untrained.pipeline.efforts else np.ones_like(labelled)
        for fold in self.folds() or [np.zeros(len(kind), bool)]:
            counts = np.bincount(kind[taught & counted & ~fold], minlength=kind.max() + 1)
            taught |= (counts < MIN_WINDOWS)[kind]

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
