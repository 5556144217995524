"""What calibration saw of each channel: the daemon's yardstick for faults and for speed."""

from collections.abc import Sequence

import numpy as np

from myoctl import health
from myoctl.arrays import Array, Ints
from myoctl.decision import REST
from myoctl.model import Pipeline
from myoctl.recordings import Recording
from myoctl.speed import intensity_weights
from myoctl.vitals import LEVEL, REMOVED, REPEATS, ROUGHNESS

_RANGE = [0.005, 0.995]  # not the extremes, or one artefact would set a limit
_FULL_SPEED = 0.9  # the quantile of a movement's calibrated intensity that gives speed 1


def raw_peaks(recordings: Sequence[Recording]) -> Array:
    """Each channel's largest magnitude."""
    ends = [
        extreme.reduce(recording.emg, axis=0) * float(recording.scale)
        for recording in recordings
        for extreme in (np.fmin, np.fmax)
    ]
    return np.asarray(np.nan_to_num(np.abs(ends).max(axis=0), posinf=0))


def fit_health(pipeline: Pipeline, vitals: Array, peaks: Array) -> dict[str, Array]:
    """`vitals` is [windows, measure, channels]."""
    level, roughness = vitals[:, LEVEL] + 1e-30, vitals[:, ROUGHNESS]
    limits = np.zeros((health.PEAK + 1, pipeline.channels))
    limits[health.TYPICAL] = typical = np.exp(np.log(level).mean(axis=0))
    gains = level / typical
    gain = np.quantile(np.delete(gains, pipeline.excluded, axis=1), 0.5, axis=1, method="lower")
    limits[[health.QUIET, health.LOUD]] = np.quantile(level, _RANGE, axis=0)
    shares = gains / gain[:, None]
    limits[[health.LEAST_SHARE, health.MOST_SHARE]] = np.quantile(shares, _RANGE, axis=0)
    limits[health.SMOOTH] = np.quantile(roughness, _RANGE[0], axis=0)
    # Only of the louder half: at rest the amplifier's own white noise sets the roughness.
    louder = np.where(level >= np.median(level, axis=0), roughness, 0)
    limits[health.ROUGH] = 1.2 * np.quantile(louder, _RANGE[1], axis=0)
    limits[health.MOST_REMOVED] = np.quantile(vitals[:, REMOVED], _RANGE[1], axis=0)
    limits[health.MOST_REPEATS] = np.minimum(
        np.quantile(vitals[:, REPEATS], _RANGE[1], axis=0), 0.95
    )
    limits[health.PEAK] = peaks
    return {"health.limits": np.nan_to_num(limits), "health.gain": np.quantile(gain, _RANGE)}


def fit_speed(pipeline: Pipeline, vitals: Array, label: Ints) -> dict[str, Array]:
    """Each class's pattern of levels, and the intensities that stand for speeds 0 and 1."""
    level = vitals[:, LEVEL]
    classes = range(len(pipeline.classes))
    patterns = np.array([level[label == k].mean(axis=0, dtype=float) for k in classes])
    weights = intensity_weights(patterns, np.isin(np.arange(pipeline.channels), pipeline.excluded))
    full = np.array([np.quantile(level[label == k] @ weights[k], _FULL_SPEED) for k in classes])
    full = np.maximum(full, 1.0)
    still = np.zeros_like(full)
    if REST in pipeline.classes:  # the cap leaves a range to a movement hardly louder than rest
        still = np.minimum(weights @ patterns[pipeline.classes.index(REST)], full / 2)
    return {"speed.patterns": patterns, "speed.range": np.column_stack([still, full])}
