"""Rotations of the electrodes round the arm, and what they do to the order of the channels."""

import math
from typing import NamedTuple

import numpy as np

from myocal.dataset.bad_channels import are_unused
from myoctl.model.pipeline import Pipeline
from myoctl.support.arrays import Floats, Ints

UNITS = ("channel", "row", "column")
FRACTION = 0.125  # of an electrode: the finest rotation that is looked for


class Rotation(NamedTuple):
    """From where the electrodes were in training."""

    steps: float = 0.0
    unit: str = "channel"

    def __str__(self) -> str:
        plural = "" if abs(self.steps) == 1 else "s"
        return f"{round(self.steps, 2):+g} {self.unit}{plural}" if self.steps else "none"

    @property
    def whole(self) -> int:
        return math.floor(self.steps + 0.5)

    def fraction(self, unit: str) -> float:
        """What the whole electrodes leave over along this unit, from -0.5 to 0.5."""
        return self.steps - self.whole if unit == self.unit else 0.0


def rotations(pipeline: Pipeline, fractions: bool) -> list[Rotation]:
    """All that the electrodes could have undergone, the smallest first."""
    found, step = [Rotation()], FRACTION if fractions else 1.0
    for unit in UNITS:
        if (places := places_round(pipeline, unit)) > 1:
            every = np.arange(step, places, step)
            every[every > places / 2] -= places
            found += [Rotation(steps, unit) for steps in every.tolist()]
    return sorted(found, key=lambda rotation: abs(rotation.steps))


def rings(pipeline: Pipeline, unit: str) -> list[Ints]:
    """The lines of channels that may go round the arm. Without a layout, that is their order."""
    order, grids = np.arange(pipeline.channels), pipeline.layout.grids
    if unit == "channel":
        unused = sorted(set(pipeline.excluded) - set(pipeline.read))
        ring = np.delete(order, unused) if are_unused(len(unused), len(order)) else order
        return [] if grids else [ring]
    return [
        line[line >= 0]
        for grid in grids
        if grid.ring in (None, f"{unit}s")
        for line in (grid.table.T if unit == "row" else grid.table)
    ]


def places_round(pipeline: Pipeline, unit: str) -> int:
    return max(map(len, rings(pipeline, unit)), default=1)


def shifted(pipeline: Pipeline, unit: str, steps: int) -> Ints:
    """For each channel, the one that lies so many places further round."""
    order = np.arange(pipeline.channels)
    for ring in rings(pipeline, unit):
        order[ring] = np.roll(ring, -steps)
    return order


def wiring(pipeline: Pipeline, rotation: Rotation) -> Ints:
    """For each channel of the model, the column that now lies nearest to its place."""
    return shifted(pipeline, rotation.unit, rotation.whole)


def apart(pipeline: Pipeline, first: Rotation, second: Rotation) -> float:
    """In electrodes, the shorter way round."""
    if first.unit != second.unit:
        return math.hypot(first.steps, second.steps)
    places = places_round(pipeline, first.unit)
    return abs((first.steps - second.steps + places / 2) % places - places / 2)


def as_array(rotation: Rotation) -> Floats:
    """As a model file holds it: the steps along each of the `UNITS`."""
    return np.array([rotation.steps * (unit == rotation.unit) for unit in UNITS], float)


def from_array(steps: Floats) -> Rotation:
    axis = int(np.argmax(abs(steps)))
    return Rotation(float(steps[axis]), UNITS[axis])
