"""Following drift: label the use with the model, learn from what is trusted, and go round again."""

import numpy as np

from myocal.adapting.anchor import rotation_of
from myocal.adapting.moments import Moments, Windows
from myocal.adapting.rotation_search import CHANCE, MIN_STRETCHES, ExpectedMaps
from myocal.adapting.use import Use, movements
from myoctl.classifiers.lda import Lda
from myoctl.model.classes import REST
from myoctl.model.trained import Model
from myoctl.support.arrays import Floats, Ints, Mask

ROUNDS = 4
ANCHOR_SHARE = 0.25  # of each class, however long the learning goes on
STEP = 0.9  # the most of a class that one recording replaces
HALF_STEP_SECONDS = 0.6  # so little of a class earns half of that
CAUTIOUS_SHRINKAGE = 0.5  # for labelling, as the covariance's detail is the first thing to drift

FURTHEST = 0.4  # the mismatch of a trusted stretch with its class's map
NEAR_THE_BEST = 5.0  # and as a multiple of that class's best mismatch
WEAKEST = 0.4  # how far its log level may lie below the class's: chores are mostly gentler


def trusted_labels(start: Model, anchor: Model, use: Use, windows: Windows) -> Ints:
    """The class of each window, or -1 where none is trusted. The anchor is turned as `start` is."""
    stretches = windows.values.reshape(len(use.levels), use.length, -1).mean(axis=1, dtype=float)
    model = start
    for _ in range(ROUNDS):
        cautious = max(CAUTIOUS_SHRINKAGE, float(model.arrays.stored["lda.shrinkage"]))
        labeller = model.updated({"lda.shrinkage": np.array(cautious)})
        chosen = classify(labeller, stretches, windows.sound_values)
        label = use.per_window(_trusted(model, anchor, use, chosen))
        model = moved_towards(start, anchor, windows, label)
    return label


def moved_towards(start: Model, anchor: Model, windows: Windows, label: Ints) -> Model:
    """Each class goes part of the way to a blend of these windows and the anchor.

    A class that was not made stays as it is, and a common one counts no more than any other.
    All else is the anchor's, as limits that were stretched from day to day would only ever grow.
    """
    pipeline, calibration = start.pipeline, Moments.of(anchor)
    counts = np.bincount(label[label >= 0], minlength=len(pipeline.classes))
    seconds = counts * pipeline.step / pipeline.rate
    seen = windows.moments(label, calibration)
    goal = calibration.pooled(seen, np.where(counts > 0, 1 - ANCHOR_SHARE, 0.0))
    step = STEP * seconds / (seconds + HALF_STEP_SECONDS)
    return Moments.of(start).pooled(goal, step).given_to(anchor)


def forgotten(model: Model, anchor: Model) -> list[str]:
    """The classes that the model would no longer know, if they were made as in calibration."""
    means = anchor.arrays.stored["lda.means"]
    sound, own = np.ones(means.shape[1], bool), np.arange(len(means))
    lost = (classify(model, means, sound) != own) & (classify(anchor, means, sound) == own)
    return [model.pipeline.classes[k] for k in own[lost]]


def classify(model: Model, rows: Floats, sound: Mask) -> Ints:
    """By the daemon's own LDA, from the `sound` values alone."""
    live = np.zeros(rows.shape[1])
    lda = Lda(model.arrays.under("lda"), live, np.zeros(len(model.pipeline.classes)))
    lda.leave_out(~sound)
    chosen = np.zeros(len(rows), int)
    for index, row in enumerate(rows):
        live[:] = row
        chosen[index] = lda.run()
    return chosen


def _trusted(model: Model, anchor: Model, use: Use, chosen: Ints) -> Ints:
    """A stretch must be a contraction, and have the map of the class that the classifier chose."""
    classes, expected = model.pipeline.classes, ExpectedMaps.of(model, rotation_of(model))
    mismatch = expected.mismatch(use.levels, use.bad)
    sound = expected.known & ~use.bad[expected.columns]
    loudness = use.levels[:, expected.columns[sound]].mean(axis=1)
    calibrated = anchor.arrays.stored["maps"][:, sound].mean(axis=1)

    label = np.full(len(chosen), -1)
    if REST in classes:
        label[use.quiet] = classes.index(REST)
    for k in movements(model):
        rows = np.flatnonzero(use.contracting & (chosen == k) & (mismatch[:, k] < FURTHEST))
        if len(rows) >= MIN_STRETCHES:
            best = np.sort(mismatch[rows, k])[:MIN_STRETCHES].mean()
            rows = rows[mismatch[rows, k] < NEAR_THE_BEST * (best + CHANCE)]
            strongest = np.sort(loudness[rows])[-MIN_STRETCHES:].mean()
            label[rows[loudness[rows] > min(calibrated[k], strongest) - WEAKEST]] = k
    return label
