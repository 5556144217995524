"""`td2` and `ntdfs`, which take roots of the samples: complex roots, of negative ones."""

import math

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, double, fma, load, log, single, sqrt, store
from myoctl.features import feature
from myoctl.features.common import emit, lane_rows
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Ints, Samples

ASS, ASM, MEAN_ROOT, SQUARES, MEAN_D1, MEAN_D2, MEAN_LOG = range(7)
TINY = 1e-15  # under the logarithm of a sample


@feature("td2")
def td2(plan: Plan) -> None:
    emit(plan, plan.shared(_root_sums)[: ASM + 1])


@feature("ntdfs")
def ntdfs(plan: Plan) -> None:
    """The paper leaves its normalisation open. Here it is the logarithm of each of the six."""
    out = lane_rows(plan, 6)
    plan.add(_normalise, plan.shared(_root_sums), out)
    emit(plan, out)


def _root_sums(plan: Plan) -> Floats:
    out = lane_rows(plan, 7)
    plan.add(_sum, plan.history, plan.end, plan.window, out)
    return out


@kernel
def _sum(history: Samples, end: Ints, window: int, out: Floats) -> None:
    mask, start = len(history) - 1, end[0] - window
    for c in range(0, history.shape[1], LANES):
        positive = negative = real = imaginary = squares = of_d1 = of_d2 = logs = double(0)
        last = last_d1 = single(0)
        for n in range(window):
            x = load(history, ((start + n) & mask, c))
            root, below = sqrt(abs(x)), x < 0
            positive, negative = positive + root * (1 - below), negative + root * below
            if window <= 4 * (n + 1) <= 3 * window:  # the middle half: (-1)^0.5 is i
                real, imaginary = real + root * (1 - below), imaginary + root * below
            else:  # (-1)^0.75 is (-1 + i) / sqrt(2)
                power = root * sqrt(root)
                turned = power * below * np.float32(math.sqrt(0.5))
                real, imaginary = real + (power * (1 - below) - turned), imaginary + turned
            d1 = x - last
            squares, logs = squares + x * x, logs + log(abs(x) + TINY)
            of_d1, of_d2 = (
                of_d1 + d1 * d1 * (n > 0),
                of_d2 + (d1 - last_d1) * (d1 - last_d1) * (n > 1),
            )
            last, last_d1 = x, d1
        store(out, (ASS, c), sqrt(fma(positive, positive, negative * negative)))
        store(out, (ASM, c), sqrt(fma(real, real, imaginary * imaginary)) / window)
        store(out, (MEAN_ROOT, c), (positive + negative) / window)
        store(out, (SQUARES, c), squares)
        store(out, (MEAN_D1, c), of_d1 / (window - 1))
        store(out, (MEAN_D2, c), of_d2 / (window - 2))
        store(out, (MEAN_LOG, c), logs / window)


@kernel
def _normalise(sums: Floats, out: Floats) -> None:
    for c in range(0, out.shape[1], LANES):
        for row in range(ASM, MEAN_LOG):
            store(out, (row - ASM, c), log(load(sums, (row, c)) + TINY**2))
        store(out, (MEAN_LOG - ASM, c), load(sums, (MEAN_LOG, c)))
