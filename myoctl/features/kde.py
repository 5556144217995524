"""Ghaderi's features of the samples' density."""

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, double, fma, load, log, sqrt, store
from myoctl.features import feature
from myoctl.features.common import FLOOR, emit, lane_rows
from myoctl.features.density import DENSITY, GRID, SLOPE, density
from myoctl.features.plan import Plan
from myoctl.features.sorting import add_sort
from myoctl.support.arrays import Floats

TRIMMED = int(0.05 * GRID)  # points, at each end
LEAST_TOLERANCE = 0.005  # Chon's formula goes negative for a curve as smooth as a density


@feature("tmd")
def tmd(plan: Plan) -> None:
    _trimmed_mean(plan, DENSITY)


@feature("tmavdd")
def tmavdd(plan: Plan) -> None:
    _trimmed_mean(plan, SLOPE)


@feature("ed")
def ed(plan: Plan) -> None:
    out = lane_rows(plan, 1)
    plan.add(_approximate_entropy, plan.shared(density), lane_rows(plan, GRID, 2), out)
    emit(plan, out)


@feature("kde")
def kde(plan: Plan) -> None:
    for part in (tmd, ed, tmavdd):
        plan.shared(part)


def _trimmed_mean(plan: Plan, part: int) -> None:
    values, out = lane_rows(plan, GRID), lane_rows(plan, 1)
    plan.add(_magnitudes, plan.shared(density), part, values)
    add_sort(plan, values)
    plan.add(_mean, values[TRIMMED : GRID - TRIMMED], out)
    emit(plan, out)


@kernel
def _magnitudes(curves: Floats, part: int, out: Floats) -> None:
    for point in range(GRID):
        for c in range(0, out.shape[1], LANES):
            store(out, (point, c), abs(load(curves, (point, part, c))))


@kernel
def _mean(values: Floats, out: Floats) -> None:
    for c in range(0, out.shape[1], LANES):
        total = double(0)
        for point in range(len(values)):
            total += load(values, (point, c))
        store(out, (0, c), total / len(values))


@kernel
def _approximate_entropy(curves: Floats, matches: Floats, out: Floats) -> None:
    """With m = 2. `matches[i]` counts the runs of two, and of three, like those that end at i."""
    for c in range(0, out.shape[1], LANES):
        total = squares = changes = double(0)
        first = last = load(curves, (0, DENSITY, c))
        for i in range(GRID):
            x = load(curves, (i, DENSITY, c))
            total, squares, changes = (
                total + x,
                fma(x, x, squares),
                fma(x - last, x - last, changes),
            )
            last = x
            for length in range(2):
                store(matches, (i, length, c), 1.0)
        spread = sqrt(max(squares / GRID - total * total / GRID**2, 0.0))
        drift = (last - first) / (GRID - 1)
        ruggedness = sqrt(max(changes / (GRID - 1) - drift * drift, 0.0)) / (spread + FLOOR)
        chon = (0.26 * sqrt(ruggedness) - 0.036) / (GRID / 1000) ** 0.25
        tolerance = spread * max(chon, LEAST_TOLERANCE)

        for lag in range(1, GRID - 1):
            one = two = double(0)
            for i in range(GRID - lag):
                apart = load(curves, (i, DENSITY, c)) - load(curves, (i + lag, DENSITY, c))
                near = tolerance >= abs(apart)
                one, two, three = near, near * one, near * two
                for end in (i, i + lag):
                    store(matches, (end, 0, c), load(matches, (end, 0, c)) + two)
                    store(matches, (end, 1, c), load(matches, (end, 1, c)) + three)
        of_two = of_three = double(0)
        for i in range(1, GRID):
            of_two += log(load(matches, (i, 0, c)) / (GRID - 1))
            of_three += log(load(matches, (i, 1, c)) / (GRID - 2)) * (i > 1)
        store(out, (0, c), of_two / (GRID - 1) - of_three / (GRID - 2))
