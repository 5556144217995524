"""The default features: log amplitudes per channel, and how alike each pair of channels is.

All are sums, so a decision costs one step of samples. All are blind to an electrode's polarity.
None reads more than two channels, so a failed channel takes only its own features with it.
"""

from itertools import combinations

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, aligned, fma, lane, load, log, single, sqrt, store
from myoctl.features import feature
from myoctl.features.common import FLOOR, emit, lane_rows
from myoctl.features.plan import Plan
from myoctl.features.segments import NEW, START, STOP, sliding_sums
from myoctl.features.sums import (
    ABS,
    ABS_D1,
    ABS_D2,
    CROSSINGS,
    SQUARE,
    SQUARE_D1,
    TURNS,
    channel_sums,
)
from myoctl.model.layout import Layout
from myoctl.support.arrays import Floats, Ints, Samples

FEW_CHANNELS = 16  # up to here: all pairs, and the finer description of each channel
MANY_CHANNELS = 128  # above this: no pairs, as the covariance would outgrow any calibration
LAGS = (2, 4, 8)


@feature("logcorr")
def logcorr(plan: Plan) -> None:
    few = plan.channels <= FEW_CHANNELS
    sums, out = plan.shared(channel_sums), lane_rows(plan, 8 + len(LAGS) if few else 6)
    plan.add(_amplitudes, sums, plan.window, out)
    if few:
        changes = sliding_sums(plan, len(LAGS), plan.channels, _sum_changes, plan.history)
        plan.add(_details, sums, changes, plan.window, out[6:])
    emit(plan, out)
    if pairs := channel_pairs(plan.channels, plan.layout):
        table = np.array(pairs)
        products = sliding_sums(plan, 3, len(pairs), _sum_products, plan.history, table)
        plan.add(
            _likeness, sums, products, table, aligned(6, LANES, dtype=float), plan.reserve(pairs, 4)
        )


def channel_pairs(channels: int, layout: Layout) -> list[tuple[int, int]]:
    """The pairs to compare, in ascending order."""
    if channels <= FEW_CHANNELS:
        return list(combinations(range(channels), 2))
    places = layout.places() if channels <= MANY_CHANNELS else {}
    return sorted((a, b) for a, place in places.items() for b in place.neighbours() if a < b)


@kernel
def _amplitudes(sums: Floats, window: int, out: Floats) -> None:
    for c in range(0, out.shape[1], LANES):
        for index, row in enumerate((ABS, ABS_D1, ABS_D2, SQUARE)):
            store(out, (index, c), log(fma(load(sums, (row, c)), 1 / window, FLOOR)))
        store(out, (4, c), load(sums, (CROSSINGS, c)) * (1 / window))
        store(out, (5, c), load(sums, (TURNS, c)) * (1 / window))


@kernel
def _sum_changes(segments: Ints, parts: Samples, history: Samples) -> None:
    """Squared change over each lag: the autocorrelation, in a form that cannot go negative."""
    mask = len(history) - 1
    for slot in range(len(segments)):
        if not segments[slot, NEW]:
            continue
        for row, lag in enumerate(LAGS):
            total = single(0)
            for n in range(segments[slot, START], segments[slot, STOP]):
                change = load(history, (n & mask, 0)) - load(history, ((n - lag) & mask, 0))
                total = fma(change, change, total)
            store(parts, (slot, row, 0), total)


@kernel
def _details(sums: Floats, changes: Floats, window: int, out: Floats) -> None:
    store(out, (0, 0), sqrt(load(sums, (ABS, 0)) * (1 / window)))
    store(out, (1, 0), log(fma(load(sums, (SQUARE_D1, 0)), 1 / window, FLOOR)))
    for row in range(len(changes)):
        store(out, (2 + row, 0), log(fma(load(changes, (row, 0)), 1 / window, FLOOR)))


@kernel
def _sum_products(segments: Ints, parts: Samples, history: Samples, pairs: Ints) -> None:
    """Products of x, d1 and d2. One pass pairs a channel with a whole group of lanes."""
    mask = len(history) - 1
    for slot in range(len(segments)):
        if not segments[slot, NEW]:
            continue
        start, stop = segments[slot, START], segments[slot, STOP]
        pair = 0
        while pair < len(pairs):
            a, group = pairs[pair, 0], pairs[pair, 1] // LANES * LANES
            last_a, last_b = (
                history[(start - 1) & mask, a],
                load(history, ((start - 1) & mask, group)),
            )
            last_d1_a = last_a - history[(start - 2) & mask, a]
            last_d1_b = last_b - load(history, ((start - 2) & mask, group))
            of_x = of_d1 = of_d2 = single(0)
            for n in range(start, stop):
                x_a, x_b = history[n & mask, a], load(history, (n & mask, group))
                d1_a, d1_b = x_a - last_a, x_b - last_b
                of_x = fma(x_a, x_b, of_x)
                of_d1 = fma(d1_a, d1_b, of_d1)
                of_d2 = fma(d1_a - last_d1_a, d1_b - last_d1_b, of_d2)
                last_a, last_b, last_d1_a, last_d1_b = x_a, x_b, d1_a, d1_b
            while pair < len(pairs) and pairs[pair, 0] == a and pairs[pair, 1] < group + LANES:
                for row, total in enumerate((of_x, of_d1, of_d2)):
                    parts[slot, row, pair] = lane(total, pairs[pair, 1] - group)
                pair += 1


@kernel
def _likeness(sums: Floats, products: Floats, pairs: Ints, work: Floats, out: Floats) -> None:
    """Here the lanes are pairs: each one's two powers are gathered into `work`."""
    for first in range(0, len(pairs), LANES):
        count = min(LANES, len(pairs) - first)
        for order in range(3):
            for i in range(count):
                work[4, i] = sums[SQUARE + order, pairs[first + i, 0]]
                work[5, i] = sums[SQUARE + order, pairs[first + i, 1]]
            a, b, product = (
                load(work, (4, 0)),
                load(work, (5, 0)),
                abs(load(products, (order, first))),
            )
            r = 0.99 * min(product / (sqrt(a * b) + FLOOR), 1.0)
            store(work, (order, 0), 0.5 * log((1 + r) / (1 - r)))  # atanh
            if order == 0:  # large only where the two are alike in size as well as in shape
                store(work, (3, 0), product / (a + b + FLOOR))
        for row in range(4):
            for i in range(count):
                out[row, first + i] = work[row, i]
