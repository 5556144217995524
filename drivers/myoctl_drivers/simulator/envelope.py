"""A clinical electrode, which amplifies, rectifies and smooths the signal by itself."""

import math

import numpy as np

from myoctl.source import Array

RAW_RATE = 1000.0  # at which the muscles are then computed
GAIN, RAIL = 20_000.0, 4.5  # and the most that it gives, in volts
SMOOTHING_SECONDS = 0.04  # of each of its two stages


class Envelope:
    def __init__(self, rate: float, channels: int) -> None:
        self._rate, self._stages = rate, np.zeros((2, channels))
        self._taken = self._given = 0

    def of(self, raw: Array) -> Array:
        """The rows that come due during a few milliseconds of raw signal."""
        began, seconds = self._taken / RAW_RATE, len(raw) / RAW_RATE
        before, level = self._stages[-1].copy(), GAIN * abs(raw).mean(axis=0)
        for stage in self._stages:
            stage += (level - stage) * seconds / SMOOTHING_SECONDS
            level = stage
        self._taken += len(raw)
        due = np.arange(self._given, math.ceil(self._taken * self._rate / RAW_RATE))
        self._given += len(due)
        way = (due[:, None] / self._rate - began) / seconds
        return np.asarray(np.minimum(before + way * (level - before), RAIL), np.float32)
