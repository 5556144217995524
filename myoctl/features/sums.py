"""Per-channel sums over the window, which most time-domain features are made of.

x is the filtered signal, d1 and d2 its first and second differences. Every sum has one term per
sample of the window, so the first differences reach back into the signal before it.
"""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, fma, load, single, store
from myoctl.features.plan import Plan
from myoctl.features.segments import NEW, START, STOP, sliding_sums
from myoctl.support.arrays import Floats, Ints, Samples

# The rows of `channel_sums`.
ABS, ABS_D1, ABS_D2, SQUARE, SQUARE_D1, SQUARE_D2, CROSSINGS, TURNS = range(8)


def channel_sums(plan: Plan) -> Floats:
    """For `plan.shared`: the sums, [row, channel]."""
    threshold = np.float32(plan.pipeline.threshold)
    return sliding_sums(plan, 8, plan.channels, _sum, plan.history, threshold)


@kernel
def _sum(segments: Ints, parts: Samples, history: Samples, threshold: float) -> None:
    mask = len(history) - 1
    for slot in range(len(segments)):
        if not segments[slot, NEW]:
            continue
        start, stop = segments[slot, START], segments[slot, STOP]
        for c in range(0, history.shape[1], LANES):
            last = load(history, ((start - 1) & mask, c))
            last_d1 = last - load(history, ((start - 2) & mask, c))
            abs_x = abs_d1 = abs_d2 = square = square_d1 = square_d2 = single(0)
            crossings = turns = single(0)
            for n in range(start, stop):
                x = load(history, (n & mask, c))
                d1 = x - last
                d2 = d1 - last_d1
                abs_x += abs(x)
                abs_d1 += abs(d1)
                abs_d2 += abs(d2)
                square = fma(x, x, square)
                square_d1 = fma(d1, d1, square_d1)
                square_d2 = fma(d2, d2, square_d2)
                crossings = fma(x * last < 0, abs(d1) >= threshold, crossings)
                turns = fma(d1 * last_d1 < 0, max(abs(d1), abs(last_d1)) >= threshold, turns)
                last, last_d1 = x, d1
            sums = (abs_x, abs_d1, abs_d2, square, square_d1, square_d2, crossings, turns)
            for row in range(len(sums)):
                store(parts, (slot, row, c), sums[row])
