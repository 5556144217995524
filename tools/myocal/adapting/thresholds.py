"""What has to follow the classifier when it moves: health's limits, the guard and confidence."""

from collections.abc import Callable, Sequence

import numpy as np

from myocal.adapting.moments import Windows
from myocal.training.baselines import fit_health, raw_peaks, widened
from myocal.training.confidence import calibrated, halves, untempered
from myocal.training.held_out import HeldOut
from myoctl.model.classes import REST
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Ints, Mask

# Times the calibration's typical distances and temperature. More lets wrong movements through.
MOST_LENIENT = 1.25
LENIENT_IF_DISTINCT = 2.0  # where rivals are so far away that none is likely


def with_health(
    model: Model, windows: Windows, rows: Mask, recordings: Sequence[Recording]
) -> Model:
    """With limits that take in these rows too, or a sound electrode would now seem faulty."""
    pipeline, read = model.pipeline, list(model.pipeline.read)
    peaks = raw_peaks(recordings)[list(pipeline.columns)]
    seen = fit_health(pipeline, windows.vitals[rows][:, :, read], peaks)
    return model.updated(widened(model.arrays.stored, seen, ~windows.sound_channels[read]))


def with_guard(
    model: Model,
    windows: Windows,
    label: Ints,
    refit: Callable[[Ints], Model],
    most: float = MOST_LENIENT,
) -> Model:
    """With the temperature and the typical distances of windows that were held out.

    `refit` adapts again from other labels, where -1 is none. Each class's earlier and later half
    are held out in turn. Those are closer than two repetitions are, so nothing may come out bolder
    than it was; and a poor fit must not talk the guard into taking anything.
    """
    stored = model.arrays.stored
    moving = (label >= 0) & (np.array(model.pipeline.classes)[label] != REST)
    if "guard.typical" not in stored or not moving.any():
        return model
    held = HeldOut.empty(model, len(label))
    for fold in halves(label, label >= 0):
        fitted = refit(np.where(fold, -1, label))
        # What a bad electrode has touched is put where it counts neither for nor against.
        usual = fitted.arrays.stored["lda.means"][label]
        held.add(untempered(fitted), np.where(windows.sound_values, windows.values, usual), fold)
    found = calibrated(model, held, label).arrays.stored
    unlike = np.any(found["guard.typical"] > LENIENT_IF_DISTINCT * stored["guard.typical"])
    if unlike and found["guard.rival"].min() > model.pipeline.guard.far:
        most = LENIENT_IF_DISTINCT
    names = ("guard.typical", "lda.temperature")
    return model.updated(
        {name: np.clip(found[name], stored[name], most * stored[name]) for name in names}
    )
