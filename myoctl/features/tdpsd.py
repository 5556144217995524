"""Time-domain power spectrum descriptors: moments of the signal, against those of its logarithm."""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, fma, load, log, single, sqrt, store
from myoctl.features import feature
from myoctl.features.common import FLOOR, emit, lane_rows, signal_scale
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Ints, Samples

EPSILON = 2.0**-52
SIGNAL, LOGARITHM = 0, 1
# The moments depend on units, so samples are first scaled to this RMS over the calibration.
TYPICAL = 0.01


@feature("tdpsd")
def tdpsd(plan: Plan) -> None:
    gain, scale = lane_rows(plan, dtype=np.float32), signal_scale(plan)
    gain[:] = TYPICAL / (np.median(scale) + 1e-15)
    sums, out = lane_rows(plan, 2, 5), lane_rows(plan, 6)
    plan.add(_sum, plan.history, plan.end, plan.window, gain, sums)
    plan.add(_describe, sums, plan.window, out)
    emit(plan, out)


@kernel
def _sum(history: Samples, end: Ints, window: int, gain: Samples, sums: Floats) -> None:
    mask, start = len(history) - 1, end[0] - window
    for c in range(0, history.shape[1], LANES):
        for kind in (SIGNAL, LOGARITHM):
            last = last_d1 = of_x = of_d1 = of_d2 = abs_d1 = abs_d2 = single(0)
            for n in range(window):
                x = load(history, ((start + n) & mask, c)) * load(gain, (c,))
                if kind == LOGARITHM:
                    x = log(fma(x, x, EPSILON))
                d1 = x - last if n > 0 else single(0)
                d2 = d1 - last_d1 if n > 1 else single(0)
                of_x, of_d1, of_d2 = fma(x, x, of_x), fma(d1, d1, of_d1), fma(d2, d2, of_d2)
                abs_d1, abs_d2, last, last_d1 = abs_d1 + abs(d1), abs_d2 + abs(d2), x, d1
            for row, total in enumerate((of_x, of_d1, of_d2, abs_d1, abs_d2)):
                store(sums, (kind, row, c), total)


@kernel
def _describe(sums: Floats, window: int, out: Floats) -> None:
    for kind in range(2):
        for c in range(sums.shape[2]):
            sums[kind, 0, c] = 10 * sums[kind, 0, c] ** 0.05
            sums[kind, 1, c] = 10 * (sums[kind, 1, c] / (window - 1)) ** 0.05
            sums[kind, 2, c] = 10 * (sums[kind, 2, c] / (window - 1)) ** 0.05
    for c in range(0, out.shape[1], LANES):
        for kind in range(2):
            m0, m2, m4 = (
                load(sums, (kind, 0, c)),
                load(sums, (kind, 1, c)),
                load(sums, (kind, 2, c)),
            )
            sparseness = m0 / (sqrt(abs((m0 - m2) * (m0 - m4))) + FLOOR)
            irregularity = m2 / (sqrt(m0 * m4) + FLOOR)
            lengths = load(sums, (kind, 3, c)) / (load(sums, (kind, 4, c)) + FLOOR)
            for row, value in enumerate((m0, m0 - m2, m0 - m4, sparseness, irregularity, lengths)):
                b = log(abs(value) + FLOOR)
                a = load(out, (row, c))
                store(out, (row, c), -2 * a * b / (a * a + b * b + FLOOR) if kind else b)
