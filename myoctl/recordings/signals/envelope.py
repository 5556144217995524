"""Telling an envelope from raw EMG, by the signal alone."""

import numpy as np

from myoctl.support.arrays import Array

BIN_SECONDS = 0.1
_FEWEST_BINS, _MOST_BINS = 10, 2000


def is_envelope(emg: Array, rate: float) -> bool:
    """Whether most channels that vary are one. It takes a contraction or two to tell.

    Raw EMG swings about a mean that hardly moves. An envelope's mean rises from near zero by more
    than it swings, and unlike an amplifier's drift, it is steadiest where it is lowest.
    """
    length = max(4, round(BIN_SECONDS * rate))
    count = len(emg) // length
    bins = emg[: count * length].reshape(count, length, emg.shape[1])[:: 1 + count // _MOST_BINS]
    with np.errstate(all="ignore"):
        votes = [_rises(channel.astype(float)) for channel in bins.transpose(2, 0, 1)]
    return votes.count(True) > votes.count(False)


def _rises(bins: Array) -> bool | None:
    """None for a channel that has nothing to tell by."""
    bins = bins[np.isfinite(bins).all(axis=1)]
    if len(bins) < _FEWEST_BINS or not np.ptp(bins):
        return None
    level, swing = bins.mean(axis=1), bins.std(axis=1)
    low, high = np.quantile(level, [0.02, 0.98])
    if not -0.05 * high <= low < 0.7 * high or high - low < np.quantile(swing, 0.9):
        return False
    way = (level - low) / (high - low)
    return bool(np.median(swing[way > 0.3]) > 1.5 * np.median(swing[way < 0.1]))
