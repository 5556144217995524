"""Ghaderi's ensemble: correlation-based selection, three classifiers, and the table that fuses."""

import heapq

import numpy as np

from myocal.fitters import Table, lda, mlp, repetition_folds, svm
from myoctl.classifiers.ensemble import MEMBERS, members
from myoctl.model.trained import Arrays, prefixed
from myoctl.support.arrays import Array, Ints, Mask

UNITS = 15
PATIENCE = 5  # expansions without gain


def select(table: Table) -> Ints:
    """Best-first search for values that go with the class and not with each other.

    A value's correlation with the class is the correlation ratio; the table is standardised.
    """
    values, shares = table.values, np.bincount(table.label) / len(table.label)
    means = np.array([values[table.label == k].mean(axis=0) for k in range(table.classes)])
    relevance = np.sqrt(shares @ np.square(means))
    overlap = np.abs(values.T @ values / len(values)).astype(float)
    np.fill_diagonal(overlap, 1)

    best: tuple[float, tuple[int, ...]] = (0.0, ())
    queue, seen, stale = [best], {best[1]}, 0
    while queue and stale < PATIENCE:
        subset = list(heapq.heappop(queue)[1])
        # k r_cf / sqrt(k + k (k - 1) r_ff), for the subset with each value added
        together = overlap[np.ix_(subset, subset)].sum() + 2 * overlap[subset].sum(axis=0) + 1
        merits = (relevance[subset].sum() + relevance) / np.sqrt(together)
        merits[subset], stale = -1, stale + 1
        for added in np.argsort(-merits)[: 2 * PATIENCE].tolist():
            larger = (-float(merits[added]), tuple(sorted([*subset, added])))
            if added not in subset and larger[1] not in seen:
                seen.add(larger[1])
                heapq.heappush(queue, larger)
                if larger[0] < best[0] - 1e-9:
                    best, stale = larger, 0
    return np.array(best[1] or (0,))


def fit(table: Table) -> dict[str, Array]:
    """The table is filled out of fold: on their own training windows the members never err."""
    choices, truth = [], []
    for fold in _folds(table):
        choices.append(choices_of(fit_members(table[~fold]), table.values[fold], table.classes))
        truth.append(table.label[fold])
    triples, cell = np.unique(np.concatenate(choices), axis=0, return_inverse=True)
    counts = np.zeros((len(triples), table.classes))
    np.add.at(counts, (cell.ravel(), np.concatenate(truth)), 1 / table.overlap)
    return fit_members(table) | {"triples": triples, "counts": counts}


def fit_members(table: Table) -> dict[str, Array]:
    fitted = zip(MEMBERS, (lda.fit(table), svm.fit(table), mlp.fit(table, UNITS)), strict=True)
    return {key: array for name, arrays in fitted for key, array in prefixed(name, arrays).items()}


def choices_of(arrays: dict[str, Array], values: Array, classes: int) -> Ints:
    """[windows, members]"""
    live = np.zeros(values.shape[1])
    runs = members(Arrays(arrays), live, np.zeros((len(MEMBERS), classes)))
    chosen = np.zeros((len(values), len(runs)), np.int64)
    for index, row in enumerate(values):
        live[:] = row
        chosen[index] = [run() for run in runs]
    return chosen


def _folds(table: Table) -> list[Mask]:
    """By repetition; with only one, each class's first half against its second."""
    if folds := list(repetition_folds(table.label, table.rep)):
        return folds
    half = np.zeros(len(table.label), int)
    for k in range(table.classes):
        rows = np.flatnonzero(table.label == k)
        half[rows[len(rows) // 2 :]] = 1
    return list(repetition_folds(table.label, half))
