"""Training continuous control: a ridge regression, and the classifier that gates it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from myocal.dataset.bad_channels import vitals_probe
from myocal.dataset.blends import blends
from myocal.dataset.examples import Examples, classes_in, every_window, measure
from myocal.dataset.targets import (
    RESTING,
    has_targets,
    labelled_by_target,
    measured_dofs,
    target_of,
)
from myocal.fitters import MAX_FOLDS, repetition_folds
from myocal.fitters.ridge import Ridge
from myocal.training.controllers import Job, Training, Validation, pattern_recognition
from myocal.training.recipe import Recipe
from myocal.training.schemes import split_dofs
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.electrodes.vitals import LEVEL
from myoctl.decoding.output.speed import intensity_weights
from myoctl.model.dofs import Dof, directions
from myoctl.model.trained import Model, prefixed
from myoctl.recordings import Recording
from myoctl.support.arrays import Array, Floats, Ints
from myoctl.support.errors import InputError

MOST_REACH = 2.0  # times its full scale, the most that a measured target is followed
BLENDED = 0.3  # blended windows for each real one, at most
_HELD_STEPS = 6  # beyond a window: what a run of a measured target must last to count as a class
_NEVER = -1  # the fold of a window that is never held out


@dataclass(frozen=True)
class _Table:
    values: Array
    targets: Floats  # in shares of full scale
    fold: Ints


def check(recipe: Recipe, has_target: bool) -> None:
    pattern_recognition.check(recipe, has_target)
    if not (has_target or recipe.dofs):
        raise InputError(
            "--regress needs --dofs to pair the movements, like wrist=flexion:extension, or a "
            "measured target: an .npz's `target` and `dofs`, or a table's --target-columns"
        )
    if recipe.per_dof or recipe.effort:
        raise InputError("--regress takes the place of --per-dof and --effort; give only one")


def train(job: Job) -> Training:
    recordings, measured = labelled_for(job.recordings, job.recipe)
    recipe = replace(job.recipe, dofs="") if measured else job.recipe  # it only named the movements
    job = dataclasses.replace(job, recordings=recordings, recipe=recipe, keep_fold_models=False)
    gate = pattern_recognition.train(job)
    model, held = _with_regression(gate.model, recordings, gate.examples, measured, job.validate)
    return dataclasses.replace(gate, model=model, regression=held)


def labelled_for(
    recordings: Sequence[Recording], recipe: Recipe
) -> tuple[Sequence[Recording], tuple[Dof, ...]]:
    """The recordings as the classifier is to see them, and the degrees of a measured target."""
    if not (recipe.regress and has_targets(recordings)):
        return recordings, ()
    dofs = measured_dofs(recordings, split_dofs(recipe.dofs))
    seconds = (recipe.window_ms + _HELD_STEPS * recipe.step_ms) / 1000
    labelled = [labelled_by_target(each, dofs, seconds * each.rate) for each in recordings]
    if len({name for each in labelled for name in classes_in(each)}) < 2:
        raise InputError(f"the target must rest at 0, and leave it, for {seconds:g} s at a time")
    return labelled, dofs


def _with_regression(
    model: Model,
    recordings: Sequence[Recording],
    examples: Examples,
    measured: tuple[Dof, ...],
    validate: bool,
) -> tuple[Model, Validation | None]:
    """`recordings` and `measured` are as `labelled_for` gave them."""
    dofs = measured or model.pipeline.dofs
    pipeline = replace(model.pipeline, dofs=dofs, controller="regression")
    model = Model(pipeline, model.arrays)
    if measured:
        real, blended = _from_target(model, recordings), []
    else:
        real = _from_labels(model, recordings, examples)
        blended = _from_blends(model, recordings, examples, real)
    tables = [real, *blended]
    values = np.concatenate([table.values for table in tables])
    targets = np.concatenate([table.targets for table in tables])
    fold = np.concatenate([table.fold for table in tables])
    values[:, Scheduler(model).lost] = 0

    ways = np.array([(-bool(dof.negative), bool(dof.positive)) for dof in pipeline.dofs], float)
    reach = MOST_REACH * ways if measured else ways
    ridge = Ridge(values, targets, reach, abs(targets) < RESTING)
    model = model.updated(prefixed("regress", ridge.arrays()))

    given = np.full(targets.shape, np.nan)
    for number in set(real.fold.tolist()) - {_NEVER} if validate else ():
        given[fold == number] = ridge.held_out(fold == number)
    held = np.flatnonzero(~np.isnan(given[: len(real.fold), 0]))
    full = np.array([dof.full for dof in pipeline.dofs])
    return model, Validation(targets[held] * full, given[held] * full) if len(held) else None


def _from_target(model: Model, recordings: Sequence[Recording]) -> _Table:
    """Every window, with the target at its end. The folds are consecutive parts of the time."""
    dofs, values, targets = model.pipeline.dofs, [], []
    for recording in recordings:
        windows = every_window(recording, model.pipeline)
        table = _values(model, recording, windows)
        target = target_of(recording, [dof.name for dof in dofs])[windows.end - 1]
        known = np.isfinite(table[:, 0]) & np.isfinite(target).all(axis=1)
        values.append(table[known])
        targets.append(target[known] / [dof.full for dof in dofs])
    count = sum(map(len, values))
    fold = np.arange(count) * MAX_FOLDS // count
    return _Table(np.concatenate(values), np.concatenate(targets), fold)


def _from_labels(model: Model, recordings: Sequence[Recording], examples: Examples) -> _Table:
    """A window's target is its class's direction, times the root of its speed.

    The features are mostly logs, which follow a root more closely than a line.
    """
    pipeline, label = model.pipeline, examples.label
    probes = [lambda scheduler: scheduler.plan.values, vitals_probe]
    values, vitals = measure(model, recordings, examples, probes)
    patterns = model.arrays.stored["speed.patterns"]
    still, full = model.arrays.stored["speed.range"].T
    weights = intensity_weights(patterns, np.isin(pipeline.read, pipeline.excluded))
    intensity = (vitals[:, LEVEL] * weights[label]).sum(axis=1)
    speed = np.clip((intensity - still[label]) / (full - still)[label], 0, MOST_REACH)
    ways = np.array([directions(pipeline.dofs, name) for name in pipeline.classes])
    fold = np.full(len(examples), _NEVER)
    for number, rows in enumerate(repetition_folds(label, examples.rep)):
        fold[rows] = number
    return _Table(values, ways[label] * np.sqrt(speed)[:, None], fold)


def _from_blends(
    model: Model, recordings: Sequence[Recording], examples: Examples, real: _Table
) -> list[_Table]:
    """Each is made within one fold, so that what is held out is not learnt from a blend."""
    pipeline, tables = model.pipeline, []
    for number in np.unique(real.fold):
        own = real.fold == number
        if not (pieces := list(blends(recordings, pipeline, examples[own], real.targets[own]))):
            continue
        stops = np.cumsum([len(piece.rows) for piece in pieces])
        rows = np.concatenate([piece.rows for piece in pieces])
        joined = Recording("blends", rows, pipeline.rate, gaps=tuple(stops[:-1].tolist()))
        windows = every_window(joined, pipeline)
        values = _values(model, joined, windows)
        whole = np.flatnonzero(np.isfinite(values[:, 0]))
        kept = whole[:: int(np.ceil(max(len(whole), 1) / (BLENDED * own.sum())))]
        targets = np.array([piece.target for piece in pieces])[np.searchsorted(stops, windows.end)]
        tables.append(_Table(values[kept], targets[kept], np.full(len(kept), number)))
    return tables


def _values(model: Model, recording: Recording, windows: Examples) -> Array:
    return measure(model, [recording], windows, [lambda scheduler: scheduler.plan.values])[0]
