"""What calibration saw of each channel: the yardstick for faults, for speed and for rotation."""

from collections.abc import Mapping, Sequence

import numpy as np

from myoctl.decoding.electrodes import health
from myoctl.decoding.electrodes.vitals import LEVEL, REMOVED, REPEATS, ROUGHNESS
from myoctl.decoding.output.speed import intensity_weights
from myoctl.model.classes import REST
from myoctl.model.dofs import directions
from myoctl.model.pipeline import Pipeline
from myoctl.recordings import Recording
from myoctl.support.arrays import Array, Ints

_RANGE = [0.005, 0.995]  # not the extremes, or one artefact would set a limit
_FULL_SPEED = 0.9  # the quantile of a movement's calibrated intensity that gives speed 1


def fit_baselines(
    pipeline: Pipeline, vitals: Array, label: Ints, recordings: Sequence[Recording]
) -> dict[str, Array]:
    """`vitals` is [windows, measure, channels], of all channels, read or not."""
    maps = np.zeros((len(pipeline.classes), pipeline.channels))
    maps[: label.max() + 1] = class_maps(vitals, label)
    read = vitals[:, :, list(pipeline.kept)] if pipeline.kept else vitals
    peaks = raw_peaks(recordings)[list(pipeline.columns)]
    return {"maps": maps} | fit_health(pipeline, read, peaks) | fit_speed(pipeline, read, label)


def class_maps(vitals: Array, label: Ints) -> Array:
    """Each class's mean log level, [classes, channels]; zeros for a class that does not occur."""
    maps = np.zeros((label.max() + 1, vitals.shape[2]))
    for k in np.unique(label):
        maps[k] = np.log(vitals[label == k, LEVEL] + 1e-30).mean(axis=0)
    return maps


def raw_peaks(recordings: Sequence[Recording]) -> Array:
    """Each channel's largest magnitude."""
    ends = [
        extreme.reduce(recording.emg, axis=0) * float(recording.scale)
        for recording in recordings
        for extreme in (np.fmin, np.fmax)
    ]
    return np.asarray(np.nan_to_num(np.abs(ends).max(axis=0), posinf=0))


def fit_health(pipeline: Pipeline, vitals: Array, peaks: Array) -> dict[str, Array]:
    level, roughness = vitals[:, LEVEL] + 1e-30, vitals[:, ROUGHNESS]
    limits = np.zeros((health.ROWS, len(pipeline.read)))
    limits[health.TYPICAL] = typical = np.exp(np.log(level).mean(axis=0))
    gains = level / typical
    gain = np.quantile(gains[:, ~_excluded(pipeline)], 0.5, axis=1, method="lower")
    limits[[health.QUIET, health.LOUD]] = np.quantile(level, _RANGE, axis=0)
    shares = gains / gain[:, None]
    limits[[health.LEAST_SHARE, health.MOST_SHARE]] = np.quantile(shares, _RANGE, axis=0)
    limits[health.SMOOTH] = np.quantile(roughness, _RANGE[0], axis=0)
    # Only of the louder half: at rest the amplifier's own white noise sets the roughness.
    louder = np.where(level >= np.median(level, axis=0), roughness, 0)
    limits[health.ROUGH] = 1.2 * np.quantile(louder, _RANGE[1], axis=0)
    removed, repeats = np.quantile(vitals[:, [REMOVED, REPEATS]], _RANGE[1], axis=0)
    limits[health.MOST_REMOVED], limits[health.MOST_REPEATS] = removed, np.minimum(repeats, 0.95)
    limits[health.PEAK] = peaks
    around = gains[:, health.neighbour_table(pipeline.layout.of(pipeline.read), len(peaks)).T]
    limits[health.BELOW] = np.quantile(gains / around.min(axis=1), _RANGE[0], axis=0)
    limits[health.ABOVE] = np.quantile(gains / around.max(axis=1), _RANGE[1], axis=0)
    if pipeline.envelope:
        share = pipeline.envelope_health.active
        limits[[health.SMOOTH, health.ROUGH]] = _envelope_limits(level, roughness, share)
    return {"health.limits": np.nan_to_num(limits), "health.gain": np.quantile(gain, _RANGE)}


def _envelope_limits(level: Array, roughness: Array, share: float) -> tuple[list[float], Array]:
    """The least roughness while active, from this `share` of the range on; and the most jitter."""
    quiet, loud = np.quantile(level, _RANGE, axis=0)
    active = level >= quiet + share * (loud - quiet)
    least = [each[rows].min(initial=1) for each, rows in zip(roughness.T, active.T, strict=True)]
    jitter = roughness * level / (level + share * loud)
    return least, np.quantile(jitter, _RANGE[1], axis=0)


def widened(old: Mapping[str, Array], new: Mapping[str, Array], bad: Array) -> dict[str, Array]:
    """Health's limits, stretched to take in a second recording's, except on its `bad` channels."""
    limits, other = old["health.limits"], new["health.limits"].copy()
    # Shares are relative to the typical levels, which stay as they were.
    scale = other[health.TYPICAL] / limits[health.TYPICAL]
    gain = np.median(scale)
    other[[health.LEAST_SHARE, health.MOST_SHARE]] *= scale / gain
    both, lower = np.maximum(limits, other), health.LOWER_LIMITS
    both[lower], both[health.TYPICAL] = np.minimum(limits, other)[lower], limits[health.TYPICAL]
    gains = [*old["health.gain"], *(gain * new["health.gain"])]
    return {
        "health.limits": np.where(bad, limits, both),
        "health.gain": np.array([min(gains), max(gains)]),
    }


def fit_speed(pipeline: Pipeline, vitals: Array, label: Ints) -> dict[str, Array]:
    """Each class's pattern of levels, and the intensities that stand for speeds 0 and 1."""
    level, shown = vitals[:, LEVEL], np.unique(label).tolist()
    patterns = np.zeros((len(pipeline.classes), level.shape[1]))
    full = np.ones(len(pipeline.classes))
    patterns[shown] = [level[label == k].mean(axis=0, dtype=float) for k in shown]
    if pipeline.per_dof:  # a combination never shown: the classes that share a part, in power
        signs = np.array([directions(pipeline.dofs, name) for name in pipeline.classes])
        for k in sorted(set(range(len(patterns))) - set(shown)):
            sharing = [j for j in shown if np.any(signs[j] * signs[k] > 0)] or shown
            patterns[k] = np.sqrt(np.count_nonzero(signs[k]) * np.square(patterns[sharing]).mean(0))
    weights = intensity_weights(patterns, _excluded(pipeline))
    full[shown] = [max(np.quantile(level[label == k] @ weights[k], _FULL_SPEED), 1) for k in shown]
    still = np.zeros_like(full)
    if REST in pipeline.classes:  # the cap leaves a range to a movement hardly louder than rest
        still = np.minimum(weights @ patterns[pipeline.classes.index(REST)], full / 2)
    return {"speed.patterns": patterns, "speed.range": np.column_stack([still, full])}


def _excluded(pipeline: Pipeline) -> Array:
    return np.isin(pipeline.read, pipeline.excluded)
