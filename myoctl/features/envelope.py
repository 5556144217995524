"""Features for electrodes that give a rectified, smoothed signal, which has a level and no more.

A few levels leave a linear classifier little to work with, so each is given in several curves, and
each pair in how they balance. None reads more than two channels.
"""

import math

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.features import feature
from myoctl.features.common import FLOOR, signal_scale
from myoctl.features.logcorr import channel_pairs
from myoctl.features.plan import Plan
from myoctl.features.sums import ABS, channel_sums
from myoctl.support.arrays import Floats, Ints

# Of a channel's RMS over the calibration. Below it lies the resting level, which drifts manifold.
QUIET = 0.1
_LEVEL, _ROOT, _LOG, _LOG_SQUARED = range(4)


@feature("envelope")
def envelope(plan: Plan) -> None:
    gains, curves = 1 / (plan.window * signal_scale(plan) + FLOOR), plan.per_channel(4)
    plan.add(_curves, plan.shared(channel_sums)[ABS], gains, curves)
    if pairs := channel_pairs(plan.channels, plan.layout):
        plan.add(_balances, curves, np.array(pairs), plan.reserve(pairs, 5))


@kernel
def _curves(sums: Floats, gains: Floats, out: Floats) -> None:
    for c in range(len(gains)):
        out[_LEVEL, c] = level = sums[c] * gains[c]
        out[_ROOT, c] = math.sqrt(level)
        out[_LOG, c] = math.log(level + QUIET)
        out[_LOG_SQUARED, c] = out[_LOG, c] ** 2


@kernel
def _balances(curves: Floats, pairs: Ints, out: Floats) -> None:
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        first, second = curves[_LEVEL, a], curves[_LEVEL, b]
        balance = (first - second) / (first + second + QUIET)  # which effort hardly changes
        out[0, pair] = curves[_ROOT, a] * curves[_ROOT, b]
        out[1, pair] = curves[_LOG, a] * curves[_LOG, b]
        out[2, pair], out[3, pair], out[4, pair] = balance, balance**2, balance**3
