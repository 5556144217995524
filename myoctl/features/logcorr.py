"""The default features: log amplitudes per channel, and how alike each pair of channels is.

All are sums, so a decision costs one step of samples. All are blind to an electrode's polarity.
None reads more than two channels, so a failed channel takes only its own features with it.
"""

import math

import numpy as np

from myoctl.arrays import Floats, Ints, Samples
from myoctl.features import feature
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
from myoctl.kernel import kernel
from myoctl.lanes import LANES, fma, lane, load, single, store

FEW_CHANNELS = 16  # up to here: all pairs, and the finer description of each channel
MANY_CHANNELS = 128  # above this: no pairs, as the covariance would outgrow any calibration
LAGS = (2, 4, 8)
_FLOOR = 1e-30  # keeps a flat channel finite, and is far below any signal in any unit


@feature("logcorr")
def logcorr(plan: Plan) -> None:
    sums = plan.shared(channel_sums)
    plan.add(_amplitudes, sums, plan.window, plan.per_channel(6))
    if plan.channels <= FEW_CHANNELS:
        changes = sliding_sums(plan, len(LAGS), plan.channels, _sum_changes, plan.history)
        plan.add(_details, sums, changes, plan.window, plan.per_channel(2 + len(LAGS)))
    pairs = channel_pairs(plan.channels, plan.pipeline.grid)
    if len(pairs):
        products = sliding_sums(plan, 3, len(pairs), _sum_products, plan.history, pairs)
        plan.add(_likeness, sums, products, pairs, plan.reserve(pairs, 4))


def channel_pairs(channels: int, grid: tuple[tuple[int, ...], ...]) -> Ints:
    """The pairs to compare, [pairs, 2], in ascending order."""
    if channels <= FEW_CHANNELS:
        return np.column_stack(np.triu_indices(channels, 1))
    if not grid or channels > MANY_CHANNELS:
        return np.zeros((0, 2), np.int64)
    places = np.array(grid)
    one = np.append(places[:-1], places[:, :-1])
    other = np.append(places[1:], places[:, 1:])
    pairs = np.sort(np.column_stack([one, other]), axis=1)
    return np.unique(pairs[pairs[:, 0] >= 0], axis=0)


@kernel
def _amplitudes(sums: Floats, window: int, out: Floats) -> None:
    for c in range(out.shape[1]):
        for index, row in enumerate((ABS, ABS_D1, ABS_D2, SQUARE)):
            out[index, c] = math.log(sums[row, c] / window + _FLOOR)
        out[4, c] = sums[CROSSINGS, c] / window
        out[5, c] = sums[TURNS, c] / window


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
    for c in range(out.shape[1]):
        out[0, c] = math.sqrt(sums[ABS, c] / window)
        out[1, c] = math.log(sums[SQUARE_D1, c] / window + _FLOOR)
        for row in range(len(changes)):
            out[2 + row, c] = math.log(changes[row, c] / window + _FLOOR)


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
def _likeness(sums: Floats, products: Floats, pairs: Ints, out: Floats) -> None:
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        for order in range(3):
            powers = sums[SQUARE + order, a] * sums[SQUARE + order, b]
            r = 0.99 * min(abs(products[order, pair]) / (math.sqrt(powers) + _FLOOR), 1.0)
            out[order, pair] = 0.5 * math.log((1 + r) / (1 - r))  # atanh
        # Large only where the two are alike in size as well as in shape.
        out[3, pair] = abs(products[0, pair]) / (sums[SQUARE, a] + sums[SQUARE, b] + _FLOOR)
