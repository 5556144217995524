"""The classic time-domain features: Hudgins' four, root mean square and variance.

These count only what lies inside the window, as the textbook definitions do, so the terms of
`channel_sums` that reach back before it are taken out again.
"""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, load, sqrt, store
from myoctl.features import feature
from myoctl.features.common import emit, lane_rows
from myoctl.features.plan import Plan
from myoctl.features.sums import ABS, ABS_D1, CROSSINGS, SQUARE, TURNS, channel_sums
from myoctl.support.arrays import Floats, Ints, Samples

MAV, ZC, SSC, WL, RMS, VAR = range(6)  # the rows of `time_domain`


@feature("htd")
def htd(plan: Plan) -> None:
    emit(plan, plan.shared(time_domain)[: WL + 1])


def _register(name: str, row: int) -> None:
    feature(name)(lambda plan: emit(plan, plan.shared(time_domain)[row : row + 1]))


for _row, _name in enumerate(("mav", "zc", "ssc", "wl", "rms", "var")):
    _register(_name, _row)


def time_domain(plan: Plan) -> Floats:
    """For `plan.shared`: all six, [row, padded(channels)]."""
    sums, threshold = plan.shared(channel_sums), np.float32(plan.pipeline.threshold)
    out = lane_rows(plan, 6)
    plan.add(_inside, sums, plan.history, plan.end, plan.window, threshold, out)
    return out


@kernel
def _inside(
    sums: Floats, history: Samples, end: Ints, window: int, threshold: float, out: Floats
) -> None:
    mask, start = len(history) - 1, end[0] - window
    for c in range(0, history.shape[1], LANES):
        before, first = load(history, ((start - 1) & mask, c)), load(history, (start & mask, c))
        outside = before - load(history, ((start - 2) & mask, c))
        entering = first - before
        inside = load(history, ((start + 1) & mask, c)) - first
        crossing = (first * before < 0) * (abs(entering) >= threshold)
        turns = (outside * entering < 0) * (max(abs(outside), abs(entering)) >= threshold)
        turns += (entering * inside < 0) * (max(abs(entering), abs(inside)) >= threshold)
        store(out, (MAV, c), load(sums, (ABS, c)) * (1 / window))
        store(out, (ZC, c), load(sums, (CROSSINGS, c)) - crossing)
        store(out, (SSC, c), load(sums, (TURNS, c)) - turns)
        store(out, (WL, c), load(sums, (ABS_D1, c)) - abs(entering))
        store(out, (RMS, c), sqrt(load(sums, (SQUARE, c)) * (1 / window)))
        store(out, (VAR, c), load(sums, (SQUARE, c)) * (1 / (window - 1)))
