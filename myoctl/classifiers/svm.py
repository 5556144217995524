"""A support vector machine with a Gaussian kernel, one class against another."""

import math

import numpy as np

from myoctl.classifiers._stages import distances_to
from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind, in_turn
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats, Ints

SLOPE = 4.0  # of the logistic curve that reads a margin as a probability: 98 % at a margin of 1


def build(arrays: Arrays, values: Floats, posterior: Floats) -> Stage:
    vectors, classes = arrays.get("vectors", None, len(values), dtype=np.float32), len(posterior)
    measure, distances = distances_to(vectors, values)
    owners = arrays.indices("owners", len(vectors), below=classes)
    weights = arrays.get("weights", len(vectors), classes)  # in the contest with each other class
    bias, gamma = arrays.get("bias", classes, classes), float(arrays.get("gamma"))
    margins = np.zeros((classes, classes))
    return in_turn(
        measure, bind(_contest, distances, gamma, owners, weights, bias, margins, posterior)
    )


@kernel
def _contest(
    distances: Floats,
    gamma: float,
    owners: Ints,
    weights: Floats,
    bias: Floats,
    margins: Floats,
    posterior: Floats,
) -> int:
    """The class with the most wins. Its posterior couples the pairs by Price's formula."""
    classes = len(posterior)
    for i in range(classes):
        for j in range(classes):
            margins[i, j] = 0
    for v in range(len(distances)):
        likeness, row = math.exp(max(-gamma * distances[v], -200.0)), margins[owners[v]]
        for j in range(classes):
            row[j] += weights[v, j] * likeness
    best, most, total = 0, -1, 0.0
    for i in range(classes):
        wins, odds = 0, 1.0
        for j in range(classes):
            if j != i:
                margin = margins[i, j] - margins[j, i] + bias[i, j]
                wins += margin > 0 or (margin == 0 and j < i)
                odds += math.exp(min(-SLOPE * margin, 200.0))
        if wins > most:
            best, most = i, wins
        posterior[i] = 1 / odds
        total += posterior[i]
    for i in range(classes):
        posterior[i] /= total
    return best
