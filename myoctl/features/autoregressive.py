"""Autoregressive coefficients, and the published sets that are built on them.

They solve the Yule-Walker equations on the biased autocorrelation, with the sign that predicts:
x[n] = a1 x[n-1] + ... + ap x[n-p] + noise.
"""

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, double, fma, load, store
from myoctl.features import feature
from myoctl.features.common import FLOOR, emit, lane_rows
from myoctl.features.hudgins import RMS, time_domain
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Ints, Samples

ORDER = 6


@feature("ar4")
def ar4(plan: Plan) -> None:
    emit(plan, plan.shared(_coefficients)[3, :4])


@feature("ar6")
def ar6(plan: Plan) -> None:
    emit(plan, plan.shared(_coefficients)[5])


@feature("tdar6")
def tdar6(plan: Plan) -> None:
    emit(plan, plan.shared(time_domain)[RMS : RMS + 1])
    plan.shared(ar6)


@feature("td5ar6")
def td5ar6(plan: Plan) -> None:
    emit(plan, plan.shared(time_domain)[: RMS + 1])
    plan.shared(ar6)


def _coefficients(plan: Plan) -> Floats:
    """[order - 1, coefficient, channel]: Levinson's recursion passes through every lower order."""
    correlation, out = lane_rows(plan, ORDER + 1), lane_rows(plan, ORDER, ORDER)
    plan.add(_correlate, plan.history, plan.end, plan.window, correlation)
    plan.add(_levinson, correlation, out)
    return out


@kernel
def _correlate(history: Samples, end: Ints, window: int, out: Floats) -> None:
    """In double precision, as the equations of an oversampled signal are nearly singular."""
    mask = len(history) - 1
    for c in range(0, history.shape[1], LANES):
        x1 = x2 = x3 = x4 = x5 = x6 = r0 = r1 = r2 = r3 = r4 = r5 = r6 = double(0)
        for n in range(end[0] - window, end[0]):
            x = double(load(history, (n & mask, c)))
            r0, r1, r2, r3 = fma(x, x, r0), fma(x, x1, r1), fma(x, x2, r2), fma(x, x3, r3)
            r4, r5, r6 = fma(x, x4, r4), fma(x, x5, r5), fma(x, x6, r6)
            x1, x2, x3, x4, x5, x6 = x, x1, x2, x3, x4, x5
        for lag, total in enumerate((r0, r1, r2, r3, r4, r5, r6)):
            store(out, (lag, c), total)


@kernel
def _levinson(correlation: Floats, out: Floats) -> None:
    for c in range(0, correlation.shape[1], LANES):
        error = load(correlation, (0, c))
        for p in range(ORDER):
            unexplained = load(correlation, (p + 1, c))
            for j in range(p):
                unexplained -= load(out, (p - 1, j, c)) * load(correlation, (p - j, c))
            reflection = min(max(unexplained / (error + FLOOR), -1.0), 1.0)
            for j in range(p):
                mirrored = load(out, (p - 1, p - 1 - j, c))
                store(out, (p, j, c), load(out, (p - 1, j, c)) - reflection * mirrored)
            store(out, (p, p, c), reflection)
            error *= 1 - reflection * reflection
