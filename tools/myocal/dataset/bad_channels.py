"""Finding the channels that were already bad when a recording was made.

There is no calibration to compare with yet, so each channel is compared with the others.
"""

import numpy as np

from myocal.dataset.examples import every_window, measure
from myocal.dataset.filter_design import design_filter, find_mains
from myocal.dataset.layouts import find_layout
from myoctl.decoding.health import neighbour_table
from myoctl.decoding.scheduler import Scheduler
from myoctl.decoding.vitals import LEVEL, REMOVED, REPEATS, ROUGHNESS, vitals
from myoctl.model.layout import Layout
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Arrays, Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Array, Floats

OUTLYING = 4.0  # times its neighbours


def vitals_probe(scheduler: Scheduler) -> Floats:
    return scheduler.electrodes.shared(vitals)[:, : scheduler.electrodes.channels]


def diagnose_channels(table: Array, layout: Layout) -> dict[int, str]:
    """Channel index to fault, from the vitals of many windows, [windows, measure, channels]."""
    quiet, loud = np.quantile(table[:, LEVEL], [0.02, 0.98], axis=0) + 1e-30
    contrast = loud / quiet  # a channel that only has another gain keeps this
    dull = contrast < np.median(contrast) / 2
    roughness, removed = np.median(table[:, [ROUGHNESS, REMOVED]], axis=0)
    repeats = table[:, REPEATS]
    stuck = np.mean(repeats > 0.99, axis=0) > 0.1
    clipped = np.mean(repeats > 0.5 + np.median(repeats, axis=1, keepdims=True), axis=0) > 0.1
    # On a grid: how far the level, and the low frequencies and hum that the filter removed,
    # lie from those of the neighbours.
    around = neighbour_table(layout, len(quiet))
    level = np.median(table[:, LEVEL], axis=0) + 1e-30
    louder, more_removed = (x / (np.median(x[around], axis=1) + 1e-30) for x in (level, removed))
    faults = {
        "flat": stuck
        | (louder < 1 / OUTLYING)
        | (dull & (contrast < 3) & (loud < np.median(quiet))),
        "railed": clipped,
        "hum": (more_removed > 2 * OUTLYING)
        | (removed > np.where(dull, 10, 100) * np.median(removed))
        | (roughness < np.median(roughness) / 5),
        "noisy": (louder > OUTLYING) | (dull & (quiet > 6 * np.median(quiet))),
    }
    found: dict[int, str] = {}
    for fault, channels in faults.items():
        found = dict.fromkeys(np.flatnonzero(channels).tolist(), fault) | found
    return dict(sorted(found.items()))


def find_bad_channels(recording: Recording) -> dict[int, str]:
    """Channel index to fault, for any recording, labelled or not."""
    window = max(8, round(0.15 * recording.rate))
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
    model = Model(pipeline, Arrays({"filter": sections}))
    (table,) = measure(model, [recording], every_window(recording, pipeline), [vitals_probe])
    table = table[np.isfinite(table).all(axis=(1, 2))]
    layout = find_layout("", recording.grid, recording.channels)
    return diagnose_channels(table, layout) if len(table) else {}
