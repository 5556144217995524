"""Fitting classifiers. Each module exports the arrays for its twin in `myoctl.classifiers`."""

import importlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np

from myoctl.classifiers import require_classifier
from myoctl.model.trained import prefixed
from myoctl.support.arrays import Array, Ints, Mask

MAX_FOLDS = 5


@dataclass(frozen=True)
class Table:
    """What a classifier learns from."""

    values: Array  # [windows, features], float32
    label: Ints  # from 0; every class occurs
    rep: Ints  # for fitters that validate internally
    overlap: float = 1.0  # window over step: this many rows are worth one independent row

    def __getitem__(self, keep: Array) -> "Table":
        return Table(self.values[keep], self.label[keep], self.rep[keep], self.overlap)

    @property
    def classes(self) -> int:
        return int(self.label.max()) + 1


def load_fitter(name: str) -> ModuleType:
    require_classifier(name)
    return importlib.import_module(f"{__name__}.{name}")


def fit_classifier(name: str, table: Table) -> dict[str, Array]:
    """The arrays of a classifier, named as a model stores them.

    Any but LDA is fitted on standardised values, and has an LDA beside it for when electrodes fail.
    """
    module = load_fitter(name)
    arrays = prefixed("lda", load_fitter("lda").fit(table))
    if name == "lda":
        return arrays
    scaling, table = standardised(table)
    if hasattr(module, "select"):
        chosen = module.select(table)
        scaling = {key: array[chosen] for key, array in scaling.items()}
        table = replace(table, values=table.values[:, chosen])
    return arrays | prefixed(name, scaling | module.fit(table))


def standardised(table: Table) -> tuple[dict[str, Array], Table]:
    """The table without its constant columns, at mean 0 and variance 1; and how to repeat that."""
    used = np.flatnonzero(np.ptp(table.values, axis=0) > 0)
    used = used if len(used) else np.zeros(1, int)
    values = table.values[:, used]
    centre, spread = values.mean(axis=0, dtype=float), values.std(axis=0, dtype=float)
    gain = 1 / np.where(spread > 0, spread, 1)
    for start in range(0, len(values), 4096):
        values[start : start + 4096] = (values[start : start + 4096] - centre) * gain
    return {"used": used, "centre": centre, "gain": gain}, replace(table, values=values)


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
