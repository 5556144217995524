"""Broken electrodes, put into good signal."""

import numpy as np

from myoctl.support.arrays import Array

FAULTS = ("flat", "railed", "noisy", "hum")


def broken(signal: Array, fault: str, rate: float, seed: int = 0) -> Array:
    """What one channel's `signal` reads under a fault. Noise and hum are 20 times its level."""
    level, centre, time = signal.std(), signal.mean(), np.arange(len(signal)) / rate
    readings: dict[str, Array] = {
        "flat": np.zeros(len(signal)),
        "railed": np.full(len(signal), 4 * float(abs(signal).max())),
        "noisy": signal + 20 * level * np.random.default_rng(seed).standard_normal(len(signal)),
        "hum": centre + 20 * level * np.sqrt(2) * np.sin(2 * np.pi * 60 * time),
    }
    return readings[fault]
