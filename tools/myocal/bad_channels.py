"""Finding the channels that were already bad when a recording was made.

There is no calibration to compare with yet, so each channel is compared with the others.
"""

import numpy as np

from myocal.examples import Examples, measure
from myocal.filter_design import design_filter, find_mains
from myoctl.arrays import Array, Floats
from myoctl.features.plan import Plan
from myoctl.model import Arrays, Model, Pipeline
from myoctl.recordings import Recording
from myoctl.vitals import LEVEL, REMOVED, REPEATS, ROUGHNESS, vitals


def vitals_probe(plan: Plan) -> Floats:
    return plan.shared(vitals)[:, : plan.channels]


def judge_channels(table: Array) -> dict[int, str]:
    """Channel index to fault, from the vitals of many windows, [windows, measure, channels]."""
    quiet, loud = np.quantile(table[:, LEVEL], [0.02, 0.98], axis=0) + 1e-30
    contrast = loud / quiet  # a channel that only has another gain keeps this
    dull = contrast < np.median(contrast) / 2
    roughness, removed = np.median(table[:, [ROUGHNESS, REMOVED]], axis=0)
    repeats = table[:, REPEATS]
    stuck = np.mean(repeats > 0.99, axis=0) > 0.1
    clipped = np.mean(repeats > 0.5 + np.median(repeats, axis=1, keepdims=True), axis=0) > 0.1
    faults = {
        "flat": stuck | (dull & (contrast < 3) & (loud < np.median(quiet))),
        "railed": clipped,
        "hum": (dull & (removed > 10 * np.median(removed)))
        | (roughness < np.median(roughness) / 5),
        "noisy": dull & (quiet > 6 * np.median(quiet)),
    }
    found: dict[int, str] = {}
    for fault, channels in faults.items():
        found = dict.fromkeys(np.flatnonzero(channels).tolist(), fault) | found
    return dict(sorted(found.items()))


def find_bad_channels(recording: Recording) -> dict[int, str]:
    """Channel index to fault, for any recording, labelled or not."""
    window = max(8, round(0.15 * recording.rate))
    ends = np.arange(window, len(recording) + 1, window)
    if not len(ends):
        return {}
    pipeline = Pipeline(
        rate=recording.rate,
        channels=recording.channels,
        window=window,
        step=window,
        classes=(),
        features=(),
    )
    band = (min(20.0, recording.rate / 10), 450.0)  # envelopes come at rates too low for 20 Hz
    sections = design_filter(recording.rate, band, find_mains([recording]))
    ends -= recording.first_sample % window
    zeros = np.zeros_like(ends)
    every = Examples(zeros, ends, zeros, zeros)
    (table,) = measure(
        Model(pipeline, Arrays({"filter": sections})), [recording], every, [vitals_probe]
    )
    table = table[np.isfinite(table).all(axis=(1, 2))]
    return judge_channels(table) if len(table) else {}
