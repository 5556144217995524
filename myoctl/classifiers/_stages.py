"""Stages that several classifiers share."""

import math

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, aligned, double, fma, load, padded, store
from myoctl.compiled.stage import Stage, bind
from myoctl.support.arrays import Floats, Samples


def distances_to(points: Samples, values: Floats) -> tuple[Stage, Floats]:
    """A stage, and where it leaves the squared distance from `values` to each of `points`."""
    rows = np.pad(points, ((0, padded(len(points)) - len(points)), (0, 0)))
    groups = aligned(len(rows) // LANES, len(values), LANES)  # read from first byte to last
    groups[:] = rows.reshape(-1, LANES, len(values)).transpose(0, 2, 1)
    out = aligned(len(rows), dtype=float)
    return bind(_distances, groups, values, out), out[: len(points)]


@kernel
def _distances(groups: Samples, values: Floats, out: Floats) -> None:
    for group in range(len(groups)):
        total = double(0)
        for i in range(len(values)):
            apart = double(load(groups, (group, i, 0))) - values[i]
            total = fma(apart, apart, total)
        store(out, (group * LANES,), total)


@kernel
def softmax(scores: Floats) -> int:
    """Turn scores into a posterior, in place, and return the best class."""
    best = 0
    for k in range(len(scores)):
        best = k if scores[k] > scores[best] else best
    top, total = scores[best], 0.0
    for k in range(len(scores)):
        scores[k] = math.exp(max(scores[k] - top, -700.0))
        total += scores[k]
    for k in range(len(scores)):
        scores[k] /= total
    return best
