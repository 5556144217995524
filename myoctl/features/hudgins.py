"""Hudgins' time-domain set: mean absolute value, zero crossings, slope sign changes and length.

These count only what lies inside the window, as the textbook definitions do, so the terms of
`channel_sums` that reach back before it are taken out again.
"""

import numpy as np

from myoctl.arrays import Floats, Ints, Samples
from myoctl.features import feature
from myoctl.features.plan import Plan
from myoctl.features.sums import ABS, ABS_D1, CROSSINGS, TURNS, channel_sums
from myoctl.kernel import kernel
from myoctl.lanes import LANES, aligned, load, padded, store

MAV, ZC, SSC, WL = range(4)


@feature("htd")
def htd(plan: Plan) -> None:
    for part in (mav, zc, ssc, wl):
        plan.shared(part)


@feature("mav")
def mav(plan: Plan) -> None:
    plan.add(_copy, plan.shared(_hudgins)[MAV], plan.per_channel()[0])


@feature("zc")
def zc(plan: Plan) -> None:
    plan.add(_copy, plan.shared(_hudgins)[ZC], plan.per_channel()[0])


@feature("ssc")
def ssc(plan: Plan) -> None:
    plan.add(_copy, plan.shared(_hudgins)[SSC], plan.per_channel()[0])


@feature("wl")
def wl(plan: Plan) -> None:
    plan.add(_copy, plan.shared(_hudgins)[WL], plan.per_channel()[0])


def _hudgins(plan: Plan) -> Floats:
    out = aligned(4, padded(plan.channels), dtype=np.float64)
    sums, threshold = plan.shared(channel_sums), np.float32(plan.pipeline.threshold)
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


@kernel
def _copy(source: Floats, out: Floats) -> None:
    for c in range(len(out)):
        out[c] = source[c]
