"""The rate and the breaks that a column of times shows, though it be rounded or jittery."""

import math

import numpy as np

from myoctl.recordings.reading import Reading
from myoctl.recordings.signals import settle_rate
from myoctl.support.arrays import Floats
from myoctl.support.limits import RATE_TOLERANCE

_SLOWEST = 20.0  # Hz: a time column that gives less is not in seconds


def rate_and_gaps(
    reading: Reading, times: Floats, seconds: float | None, stated: float | None
) -> tuple[float, tuple[int, ...]]:
    """`seconds` is the length of the column's unit, if it has one. A given rate overrules it."""
    given = settle_rate(reading, stated) if stated else reading.options.rate
    steps = np.diff(times)
    rising = steps[steps > 0]
    if len(rising) <= np.count_nonzero(steps < 0):
        return given or reading.refuse("the time column does not rise; sort it, or give --rate"), ()
    breaks = abs(steps) > 2.5 * np.quantile(rising, 0.95, method="lower")
    gaps = tuple((np.flatnonzero(breaks) + 1).tolist())
    if gaps:
        reading.note(f"breaks in the time column: {len(gaps)}, the first after sample {gaps[0]}")
    steps = steps[~breaks]
    span = max(float(steps.sum()), 1e-30)
    rate = len(steps) / span / (seconds or 1)
    if not (0 if seconds else _SLOWEST) < rate <= 1e6:
        advice = "give --rate, or name its unit like 'time (ms)'"
        step = f"the time column steps by {span / len(steps):.4g}, which cannot be seconds"
        return given or reading.refuse(f"{step}; {advice}"), gaps
    # The rate is a whole number if the coarseness of the times can explain the difference.
    doubt = 1e-6 + min(1.5 * float(np.ptp(steps)) * (len(gaps) + 1) / span, RATE_TOLERANCE)
    rate = round(rate) if abs(rate - round(rate)) <= doubt * rate else float(f"{rate:.7g}")
    if given and not math.isclose(given, rate, rel_tol=RATE_TOLERANCE):
        reading.note(f"{given:g} Hz is used, though the time column gives {rate:g} Hz")
    return given or float(rate), gaps
