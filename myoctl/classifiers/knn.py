"""The nearest training windows vote, and their shares are the posterior."""

import numpy as np

from myoctl.classifiers._stages import distances_to
from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind, in_turn
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats, Ints

NEIGHBOURS = 5


def build(arrays: Arrays, values: Floats, posterior: Floats) -> Stage:
    points = arrays.get("points", None, len(values), dtype=np.float32)
    labels = arrays.indices("labels", len(points), below=len(posterior))
    measure, distances = distances_to(points, values)
    return in_turn(measure, bind(_poll, distances, labels, posterior))


@kernel
def _poll(distances: Floats, labels: Ints, posterior: Floats) -> int:
    for k in range(len(posterior)):
        posterior[k] = 0
    for _ in range(NEIGHBOURS):
        nearest, least = 0, np.inf
        for i in range(len(distances)):
            if distances[i] < least:
                nearest, least = i, distances[i]
        posterior[labels[nearest]] += 1 if least < np.inf else np.nan
        distances[nearest] = np.inf
    best = 0
    for k in range(len(posterior)):
        posterior[k] /= NEIGHBOURS
        best = k if posterior[k] > posterior[best] else best
    return best
