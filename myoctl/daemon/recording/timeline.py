"""When rows were taken, as far as their arrivals tell. No device says so itself.

A row is never early, so the least delayed of many rows is the best witness.
"""

from typing import NamedTuple

import numpy as np

from myoctl.daemon.realtime.ring import Ring
from myoctl.support.arrays import Array

_AGREEMENT = 0.05  # seconds within which the clock is no better than the count
_MISCOUNT = 1.0  # seconds by which a count of lost rows has to outrun the clock to be disbelieved


class Rate(NamedTuple):
    measured: float
    doubt: float  # as a share of it


def taken_at(ring: Ring, first: int, stop: int) -> float:
    """When sample `first` was taken, on the monotonic clock, going by those up to `stop`."""
    arrivals = ring.arrivals.take(np.arange(first, stop) % ring.capacity)
    return float(np.min(arrivals - np.arange(1, stop - first + 1) / ring.rate))


def missing_seconds(counted: float, by_clock: float) -> float:
    """The time without samples at a break. A backlog that came late leaves none."""
    if counted - _MISCOUNT < by_clock < counted + _AGREEMENT:
        return counted
    return max(by_clock, 0.0)


def measure_rate(times: Array, counts: Array) -> Rate:
    """From when each block came, and the samples so far. Late blocks do not sway it."""
    times, third = times - times[0], max(len(times) // 3, 1)
    rate = (counts[-1] - counts[0]) / times[-1]
    for _ in range(3):  # a line through the most punctual block of the first and the last third
        delays = times - counts / rate
        first, last = np.argmin(delays[:third]), len(times) - third + np.argmin(delays[-third:])
        span = times[last] - times[first]
        rate = (counts[last] - counts[first]) / span
    delays = times - counts / rate
    return Rate(float(rate), float(2 * abs(np.median(delays) - delays[first]) / span))
