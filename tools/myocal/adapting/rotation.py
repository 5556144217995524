"""How far the electrodes have gone round the arm since a model was trained."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from myocal.dataset.bad_channels import are_unused
from myoctl.model.pipeline import Pipeline
from myoctl.support.arrays import Floats, Ints, Mask


class Rotation(NamedTuple):
    wiring: Ints  # for each channel of the model, the column that now lies in its place
    steps: int = 0
    unit: str = "channel"  # or row, or column

    def __str__(self) -> str:
        plural = "" if abs(self.steps) == 1 else "s"
        return f"{self.steps:+d} {self.unit}{plural}" if self.steps else "none"


def find_rotation(pipeline: Pipeline, stored: Floats, seen: Floats, bad: Mask) -> Rotation:
    """The shift under which the maps agree best, once each is rid of its mean.

    `stored` and `seen` are log levels, [gestures, channels]. `bad` marks the columns of `seen`.
    """
    known = ~np.isin(np.arange(pipeline.channels), pipeline.excluded)

    def disagreement(rotation: Rotation) -> float:
        difference = (seen[:, rotation.wiring] - stored)[:, known & ~bad[rotation.wiring]]
        return float(difference.var(axis=1).mean()) if difference.size else np.inf

    return min(_rotations(pipeline), key=disagreement)


def _rotations(pipeline: Pipeline) -> Iterator[Rotation]:
    """Circular shifts of the layout, or of the channel order where there is no layout."""
    order, grids = np.arange(pipeline.channels), pipeline.layout.grids
    yield Rotation(order)
    if not grids:
        unused = sorted(set(pipeline.excluded) - set(pipeline.read))
        ring = np.delete(order, unused) if are_unused(len(unused), len(order)) else order
        for steps in _steps(len(ring)):
            wiring = order.copy()
            wiring[ring] = np.roll(ring, -steps)
            yield Rotation(wiring, steps)
    for unit in ("row", "column") if grids else ():
        lines = [
            line[line >= 0]
            for grid in grids
            if grid.ring in (None, f"{unit}s")
            for line in (grid.table.T if unit == "row" else grid.table)
        ]
        for steps in _steps(max(map(len, lines), default=0)):
            wiring = order.copy()
            for line in lines:
                wiring[line] = np.roll(line, -steps)
            yield Rotation(wiring, steps, unit)


def _steps(places: int) -> list[int]:
    return [steps for steps in range(-((places - 1) // 2), places // 2 + 1) if steps]
