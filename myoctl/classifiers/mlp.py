"""A perceptron with one hidden layer of tanh units."""

import math

import numpy as np

from myoctl.classifiers._stages import softmax
from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind, in_turn
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats


def build(arrays: Arrays, values: Floats, posterior: Floats) -> Stage:
    """The last row of each layer's weights is its bias."""
    first = arrays.get("hidden", len(values) + 1, None)
    hidden = np.zeros(first.shape[1])
    second = arrays.get("output", len(hidden) + 1, len(posterior))
    return in_turn(
        bind(_layer, values, first, True, hidden),
        bind(_layer, hidden, second, False, posterior),
        bind(softmax, posterior),
    )


@kernel
def _layer(inputs: Floats, weights: Floats, squash: bool, out: Floats) -> None:
    for unit in range(len(out)):
        out[unit] = weights[len(inputs), unit]
    for i in range(len(inputs)):
        value, row = inputs[i], weights[i]
        for unit in range(len(out)):
            out[unit] += value * row[unit]
    for unit in range(len(out) if squash else 0):
        out[unit] = math.tanh(out[unit])
