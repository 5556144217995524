"""Nearest neighbours: the model is the training windows themselves."""

from myocal.fitters import Table
from myoctl.support.arrays import Array


def fit(table: Table) -> dict[str, Array]:
    return {"points": table.values, "labels": table.label}
