"""The rate and the breaks that a column of times shows, though it be rounded or jittery."""

import math

import numpy as np

from myoctl.recordings.reading import Reading
from myoctl.recordings.signals.assembly import settle_rate
from myoctl.recordings.signals.timing import (
    find_gaps,
    note_gaps,
    period_despite_losses,
    rough_period,
)
from myoctl.support.arrays import Floats
from myoctl.support.limits import RATE_TOLERANCE

_SLOWEST = 20.0  # Hz: a time column that gives less is not in seconds
_USUAL_RATES = (100.0, 20_000.0)  # Hz: less than a thousandfold, so that one unit at most fits
_UNITS = {"ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_SINCE_1970 = 1e12  # milliseconds; no count of samples is as large


def rate_and_gaps(
    reading: Reading, times: Floats, seconds: float | None, stated: float | None
) -> tuple[float, tuple[int, ...]]:
    """`seconds` is the length of the column's unit, if it has one. A given rate overrules it."""
    given = settle_rate(reading, stated) if stated or reading.side_rate else reading.options.rate
    steps = np.diff(times)
    period = rough_period(steps)
    if np.count_nonzero(steps > 0) <= np.count_nonzero(steps < 0) or not period > 1e-30:
        return given or reading.refuse("the time column does not rise; sort it, or give --rate"), ()
    seconds = seconds or _unit(reading, times, period)
    gaps = find_gaps(times, seconds or 1 / period / (given or 1000))
    note_gaps(reading, gaps, "the time column")
    rate = _rate(reading, np.delete(steps, [row - 1 for row in gaps]) * (seconds or 1), len(gaps))
    if not seconds or not 0 < rate <= 1e6:
        advice = "give --rate, or name its unit like 'time (ms)'"
        step = f"the time column steps by {period:.4g}, which cannot be seconds"
        return given or reading.refuse(f"{step}; {advice}"), gaps
    if given and not math.isclose(given, rate, rel_tol=RATE_TOLERANCE):
        reading.note(f"{given:g} Hz is used, though the time column gives {rate:g} Hz")
    return given or rate, gaps


def _unit(reading: Reading, times: Floats, period: float) -> float | None:
    """The one in which the rate is that of EMG. Steady steps of 1 may just count the samples."""
    if 1 / period > _SLOWEST:
        return 1.0
    if np.mean(np.diff(times) == 1) > 0.99 and times[0] < _SINCE_1970:
        return None
    for name, seconds in _UNITS.items():
        if _USUAL_RATES[0] * 0.99 <= 1 / (period * seconds) <= _USUAL_RATES[1]:
            reading.note(f"the time column states no unit, and is taken to be in {name}")
            return seconds
    return None


def _rate(reading: Reading, steps: Floats, gaps: int) -> float:
    """A whole number, if the coarseness of the times can explain the difference."""
    span = float(steps.sum())
    if not span > 1e-30:
        return 0.0
    rate = len(steps) / span
    if period := period_despite_losses(steps):
        missing = 1 - rate * period
        reading.note(f"{100 * missing:.2g} % of the samples are missing, a few at a time")
        rate = 1 / float(steps[steps < 1.5 * period].mean())
    doubt = 1e-6 + min(1.5 * float(np.ptp(steps)) * (gaps + 1) / span, RATE_TOLERANCE)
    return float(round(rate) if abs(rate - round(rate)) <= doubt * rate else f"{rate:.7g}")
