"""The density of a window's samples, by Botev's diffusion estimator, and its slope.

Samples are in units of the channel's RMS over the calibration. The grid reaches a tenth of their
range beyond each extreme. The bandwidth is the smallest root of Botev's fixed point; where there
is none, it is Silverman's rule for a normal density.
"""

import math

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.features.common import lane_rows, signal_scale
from myoctl.features.fourier import IMAGINARY, REAL, add_fourier
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Ints, Samples

GRID = 256
DENSITY, SLOPE = REAL, IMAGINARY
_SPAN, _SILVERMAN = 0, 1
_NARROWEST = 1e-6  # the span given to a flat channel
_LONGEST = 0.1  # diffusion time, on a grid of length 1


def density(plan: Plan) -> Floats:
    """For `plan.shared`: [grid point, DENSITY or SLOPE, padded(channels)].

    The cosine transform is a Fourier transform of twice the length. On the way back, one transform
    carries the density's cosines in its real part and the slope's sines in its imaginary part.
    """
    scale = signal_scale(plan) + 1e-30
    histogram, smoothed = lane_rows(plan, 2 * GRID, 2), lane_rows(plan, 2 * GRID, 2)
    about, angles = np.zeros((plan.channels, 2)), np.pi * np.arange(GRID) / (2 * GRID)
    shift = np.column_stack([np.cos(angles), np.sin(angles)])  # by half a bin
    plan.add(_count, plan.history, plan.end, plan.window, scale, histogram, about)
    spectrum = add_fourier(plan, histogram)
    plan.add(_diffuse, spectrum, shift, plan.window, about, np.zeros(GRID), smoothed)
    return add_fourier(plan, smoothed)[:GRID]


@kernel
def _count(
    history: Samples, end: Ints, window: int, scale: Floats, histogram: Floats, about: Floats
) -> None:
    mask = len(history) - 1
    for c in range(len(about)):
        lowest, highest, total, squares = np.inf, -np.inf, 0.0, 0.0
        for n in range(end[0] - window, end[0]):
            x = np.float64(history[n & mask, c])
            lowest, highest, total, squares = (
                min(lowest, x),
                max(highest, x),
                total + x,
                squares + x * x,
            )
        span = max(1.2 * (highest - lowest), _NARROWEST * scale[c])
        left = (lowest + highest - span) / 2
        for point in range(GRID):
            histogram[point, REAL, c] = 0
        for n in range(end[0] - window, end[0]):
            point = int((history[n & mask, c] - left) * (GRID / span))
            histogram[min(max(point, 0), GRID - 1), REAL, c] += 1 / window
        variance = max(squares / window - (total / window) ** 2, 0.0)
        about[c, _SPAN] = span / scale[c]
        about[c, _SILVERMAN] = variance / span**2 * (4 / (3 * window)) ** 0.4


@kernel
def _diffuse(
    spectrum: Floats, shift: Floats, samples: int, about: Floats, cosines: Floats, out: Floats
) -> None:
    for c in range(len(about)):
        for k in range(GRID):
            cosines[k] = (
                spectrum[k, REAL, c] * shift[k, 0] + spectrum[k, IMAGINARY, c] * shift[k, 1]
            )
        time, span = _diffusion_time(cosines, samples) or about[c, _SILVERMAN], about[c, _SPAN]
        out[0, REAL, c] = cosines[0] / span
        decay, step = 1.0, math.exp(-(math.pi**2) * time / 2)
        ratio = step * step
        for k in range(1, GRID):
            decay, step = decay * step if decay > 1e-30 else 0.0, max(step * ratio, 1e-30)
            even = cosines[k] * decay / span
            odd = even * math.pi * k / span
            out[k, REAL, c] = (even + odd) * shift[k, 0]
            out[k, IMAGINARY, c] = -(even + odd) * shift[k, 1]
            out[2 * GRID - k, REAL, c] = (even - odd) * shift[k, 0]
            out[2 * GRID - k, IMAGINARY, c] = (even - odd) * shift[k, 1]


@kernel
def _diffusion_time(cosines: Floats, samples: int) -> float:
    """Bracket the first root from below, then close in by false position. 0 if there is none."""
    low, high = 0.0, _LONGEST / 3**6
    at_low, at_high = 0.0, _excess(cosines, samples, high)
    while not at_high > 0:
        if high > 0.9 * _LONGEST:
            return 0.0
        low, at_low, high = high, at_high, 3 * high
        at_high = _excess(cosines, samples, high)
    at_low = at_low if low else _excess(cosines, samples, 0.0)
    for _ in range(30):
        time = high - at_high * (high - low) / (at_high - at_low)
        excess = _excess(cosines, samples, time)
        if not abs(excess) > 1e-7 * time:
            break
        low, at_low = (low, at_low / 2) if excess * at_high > 0 else (high, at_high)  # Illinois
        high, at_high = time, excess
    return time if time > 0 else 0.0


@kernel
def _excess(cosines: Floats, samples: int, time: float) -> float:
    """t minus the time that seven stages of plug-in estimates derive from t."""
    roughness, odd_product = _roughness(cosines, 7, time), 135135.0
    for order in range(6, 1, -1):
        odd_product /= 2 * order + 1
        constant = (1 + 0.5 ** (order + 0.5)) / 3 * odd_product / math.sqrt(2 * math.pi)
        pilot = (2 * constant / samples / roughness) ** (2 / (3 + 2 * order))
        roughness = _roughness(cosines, order, pilot)
    return float(time - (2 * samples * math.sqrt(math.pi) * roughness) ** -0.4)


@kernel
def _roughness(cosines: Floats, order: int, time: float) -> float:
    """The squared norm of a derivative of the density at a diffusion time."""
    total, decay, step = 0.0, 1.0, math.exp(-(math.pi**2) * time)
    ratio = step * step
    for k in range(1, GRID):
        decay, step = decay * step, step * ratio  # exp(-pi^2 k^2 t), without an exp per term
        if decay < 1e-22:
            break
        total += ((math.pi * k) ** 2) ** order * cosines[k] ** 2 * decay
    return 2 * total
