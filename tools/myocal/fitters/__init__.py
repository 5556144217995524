"""Fitting classifiers. Each module exports the arrays for its twin in `myoctl.classifiers`."""

import importlib
from dataclasses import dataclass
from typing import cast

import numpy as np

from myoctl.arrays import Array, Ints
from myoctl.classifiers import load_classifier, require_classifier
from myoctl.model import Arrays, prefixed


@dataclass(frozen=True)
class Table:
    """What a classifier learns from."""

    values: Array  # [windows, features]
    label: Ints  # from 0; every class occurs
    rep: Ints  # for fitters that validate internally
    overlap: float = 1.0  # window over step: this many rows are worth one independent row

    def __getitem__(self, keep: Array) -> "Table":
        return Table(self.values[keep], self.label[keep], self.rep[keep], self.overlap)

    @property
    def classes(self) -> int:
        return int(self.label.max()) + 1


def fit_classifier(name: str, table: Table) -> dict[str, Array]:
    """The arrays of a fitted classifier, named as a model stores them."""
    require_classifier(name)
    module = importlib.import_module(f"{__name__}.{name}")
    return prefixed(name, cast(dict[str, Array], module.fit(table)))


def predict(name: str, arrays: dict[str, Array], classes: int, values: Array) -> Ints:
    """The class of each row of `values`, from the kernel that the daemon runs."""
    live = np.zeros(values.shape[1])
    classifier = load_classifier(name, Arrays(arrays), live, classes)
    chosen = np.zeros(len(values), np.int64)
    for index, row in enumerate(values):
        live[:] = row
        chosen[index] = classifier.run()
    return chosen
