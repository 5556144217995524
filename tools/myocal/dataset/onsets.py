"""When the muscles really changed, found from the signal alone."""

import numpy as np

from myocal.dataset.envelopes import resting_floor
from myoctl.recordings import Recording
from myoctl.support.arrays import Floats

BIN_SECONDS = 0.01


def binned_power(recording: Recording, start: int, stop: int) -> tuple[Floats, int]:
    """Each channel's power in short bins, and a bin's length in rows.

    It is the power of the change over a millisecond, which is free of offsets and nearly of hum.
    An envelope is a level already.
    """
    length, lag = max(2, round(BIN_SECONDS * recording.rate)), max(1, round(recording.rate / 1000))
    rows = np.nan_to_num(recording.volts(start, stop), posinf=0, neginf=0)
    change = np.zeros((len(rows) // length * length, recording.channels))
    if recording.looks_like_envelope:
        change[:] = rows[: len(change)] + resting_floor(recording)
    else:
        change[lag:] = rows[lag : len(change)] - rows[: max(len(change) - lag, 0)]
    return np.square(change).reshape(-1, length, recording.channels).mean(axis=1) + 1e-60, length


def change_point(recording: Recording, start: int, stop: int) -> int:
    """The likeliest row at which one steady level per channel gives way to another."""
    power, length = binned_power(recording, start, stop)
    if len(power) < 4:
        return (start + stop) // 2
    # In logs, so that the slow rise of a strong contraction does not pull the point towards it.
    level = np.log(power)
    before = np.cumsum(level - level.mean(axis=0), axis=0)[:-1]
    count = np.arange(1, len(level))
    explained = np.square(before).sum(axis=1) / (count * (len(level) - count))
    return start + length * int(count[explained.argmax()])
