"""A measured force or angle: its degrees of freedom, and the classes that it implies."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from myoctl.model.classes import REST
from myoctl.model.dofs import Dof
from myoctl.recordings import UNLABELLED, Recording
from myoctl.recordings.labels.codes import recode
from myoctl.recordings.reading import some
from myoctl.support import limits
from myoctl.support.arrays import Array, Floats, Ints, Mask
from myoctl.support.errors import InputError
from myoctl.support.text import printable

FULL_QUANTILE = 0.98  # of the target's size, so that one jolt does not set the scale
RESTING = 0.1  # of full scale: a sensor is seldom zeroed better
_ONSET = 0.05  # so far above where the target rests, it has left rest
_RARE = 0.005  # of the time: a way that is gone less often is a sensor's noise
LONGEST_HOLE_SECONDS = 0.1  # in a target, that is interpolated


def has_target_for(recording: Recording, dofs: Sequence[Dof]) -> bool:
    return {dof.name for dof in dofs} <= set(recording.dofs)


def has_targets(recordings: Sequence[Recording]) -> bool:
    return any(recording.dofs for recording in recordings)


def target_of(recording: Recording, names: Sequence[str]) -> Floats:
    """[samples, names], with NaN where it is not known."""
    if recording.target is None or not set(names) <= set(recording.dofs):
        lacking = some(name for name in names if name not in recording.dofs)
        raise InputError(printable(f"{recording.name} has no target {lacking}"))
    columns = recording.target.T[[recording.dofs.index(name) for name in names]].astype(float)
    return np.column_stack([_interpolated(column, recording.rate) for column in columns])


def measured_dofs(recordings: Sequence[Recording], named: Sequence[Dof] = ()) -> tuple[Dof, ...]:
    """Their movements are called as `named` says, or as the labels do, or after the target."""
    names = next(recording.dofs for recording in recordings if recording.dofs)
    given = {dof.name: dof for dof in named}
    if len(names) > limits.MAX_DOFS:
        raise InputError(f"the target has {len(names)} degrees of freedom, over {limits.MAX_DOFS}")
    if unknown := given.keys() - set(names):
        raise InputError(f"--dofs names {min(unknown)!r}, but the targets are {some(names)}")
    target = np.concatenate([target_of(recording, names) for recording in recordings])
    full = np.array([_full_scale(*each) for each in zip(names, target.T, strict=True)])
    way, labels = _ways(target / full), np.concatenate([*map(_label_names, recordings)])
    taken = {REST, *(movement for dof in named for movement in (dof.positive, dof.negative))}
    dofs = []
    for index, name in enumerate(names):
        plain = name.replace("+", " ")  # which would make it two movements
        up = _claim_name(labels, way == 2 * index + 1, taken, plain)
        down = _claim_name(labels, way == 2 * index + 2, taken, f"-{plain}")
        own = given.get(name, Dof(name, up, down))
        share = target[:, index] / full[index]
        rises, falls = np.mean(share > RESTING) > _RARE, np.mean(share < -RESTING) > _RARE
        positive, negative = own.positive if rises else "", own.negative if falls else ""
        dofs.append(Dof(name, positive, negative, float(full[index])))
    return tuple(dofs)


def labelled_by_target(recording: Recording, dofs: Sequence[Dof], shortest: float) -> Recording:
    """Each sample is rest, or the movement that is furthest out. Runs too short have no label."""
    shares = target_of(recording, [dof.name for dof in dofs]) / [dof.full for dof in dofs]
    ways = (REST, *(movement for dof in dofs for movement in (dof.positive, dof.negative)))
    classes = tuple(filter(None, ways))
    label = recode(_ways(shares), [classes.index(way) if way else UNLABELLED for way in ways])
    changes = (np.flatnonzero(np.diff(label)) + 1).tolist()
    for start, stop in pairwise(sorted({0, *changes, *recording.gaps, len(label)})):
        if stop - start < shortest:
            label[start:stop] = UNLABELLED
    return replace(recording, label=label, classes=classes, effort=None, rest_settled=True)


def _ways(shares: Floats) -> Ints:
    """0 for rest, and then two numbers for each degree of freedom: up, and down."""
    both = np.stack([shares, -shares], axis=2).reshape(len(shares), -1)
    size = both.max(axis=1)
    known = ~np.isnan(size)
    resting = min(np.quantile(size[known], 0.1), RESTING) if known.any() else 0.0
    way = np.where(size < resting + _ONSET, 0, 1 + both.argmax(axis=1))
    return np.where(known, way, UNLABELLED)


def _full_scale(name: str, column: Floats) -> float:
    known = column[~np.isnan(column)]
    if not len(known) or not np.ptp(known):
        raise InputError(printable(f"the target {name} never changes, so it cannot be learnt"))
    sizes = abs(known)
    if sizes.min() >= RESTING * sizes.max():
        raise InputError(
            printable(f"the target {name} is never near 0, which must mean rest; ")
            + "subtract its resting value"
        )
    return float(np.quantile(sizes[sizes > RESTING * np.quantile(sizes, 0.999)], FULL_QUANTILE))


def _label_names(recording: Recording) -> Array:
    label = np.full(len(recording), UNLABELLED) if recording.label is None else recording.label
    return np.array([*recording.classes, ""], object)[label]


def _claim_name(labels: Array, rows: Mask, taken: set[str], otherwise: str) -> str:
    """The label that most of these rows have, if it is still free. It is then taken."""
    names, counts = np.unique(labels[rows][:: 1 + rows.sum() // 2000], return_counts=True)
    name = str(names[counts.argmax()]) if 2 * counts.max(initial=0) > counts.sum() else ""
    if not name or name in taken or "+" in name:
        name = otherwise
    while name in taken:
        name += "'"
    taken.add(name)
    return name


def _interpolated(column: Floats, rate: float) -> Floats:
    """A sensor that is slower than the EMG fills only some of a table's rows."""
    known = np.flatnonzero(np.isfinite(column))
    if len(known) == len(column):
        return column
    filled = np.full(len(column), np.nan)
    if len(known):
        rows = np.arange(known[0], known[-1])
        hole = np.repeat(np.diff(known), np.diff(known))
        rows = rows[hole <= max(LONGEST_HOLE_SECONDS * rate, 1)]
        filled[rows], filled[known] = np.interp(rows, known, column[known]), column[known]
    return filled
