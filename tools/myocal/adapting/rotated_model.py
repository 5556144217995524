"""Turning a model with its electrodes.

Whole electrodes are a change of wiring. For the fraction that is left, each of the model's values
is blended with the same value of the neighbouring electrode. The real-time path does no more work.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from myocal.adapting.anchor import (
    anchor_of,
    anchored,
    cued_rotation,
    has_learnt,
    rewired,
    rotation_of,
)
from myocal.adapting.rotation import UNITS, Rotation, rings, shifted
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.electrodes import health
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Model
from myoctl.support.arrays import Array, Floats, Ints


def turns_by_fractions(pipeline: Pipeline) -> bool:
    """It takes an LDA, on values that belong to electrodes whose neighbours are read too."""
    placed = {channel for unit in UNITS for ring in rings(pipeline, unit) for channel in ring}
    return pipeline.can.learn and not pipeline.spatial and placed <= set(pipeline.read)


def turned(model: Model, rotation: Rotation) -> Model:
    """The model of electrodes that lie at this rotation. Blending blurs, so turn an anchor."""
    for neighbour, share in _blends(model, rotation):
        model = model.updated(_blended(model, neighbour, share))
    return rewired(model, rotation)


def turned_maps(model: Model, rotation: Rotation) -> Floats:
    """The `maps` of `turned`, at a fraction of the cost."""
    maps = model.arrays.stored["maps"]
    for neighbour, share in _blends(model, rotation):
        maps = _blend(maps, neighbour, share)
    return maps


def last_calibration(model: Model) -> Model:
    """Without all that use has taught it."""
    if not has_learnt(model):
        return model
    anchor, cued = anchor_of(model), cued_rotation(model)
    if cued == rotation_of(anchor):
        return anchor
    return anchored(turned(anchor, cued), anchor, cued, learnt=False)


def _blends(model: Model, rotation: Rotation) -> Iterator[tuple[Ints, float]]:
    """Each channel's neighbour, whose place it has moved towards, and by how much."""
    pipeline, present = model.pipeline, rotation_of(model)
    order, excluded = np.arange(pipeline.channels), list(pipeline.excluded)
    for unit in UNITS:
        if share := rotation.fraction(unit) - present.fraction(unit):
            neighbour = shifted(pipeline, unit, -1 if share > 0 else 1)
            unknown = np.isin(order, excluded) | np.isin(neighbour, excluded)
            yield np.where(unknown, order, neighbour), abs(share)


def _blend(rows: Array, neighbour: Ints, share: float) -> Floats:
    return np.asarray((1 - share) * rows + share * rows[:, neighbour])


def _blended(model: Model, neighbour: Ints, share: float) -> dict[str, Array]:
    stored, read = model.arrays.stored, model.pipeline.read
    beside = np.array([read.index(neighbour[channel]) for channel in read])
    twin = _twin_values(model, beside)
    covariance = stored["lda.covariance"]
    return {
        "lda.means": _blend(stored["lda.means"], twin, share),
        "lda.covariance": (1 - share) * covariance + share * covariance[np.ix_(twin, twin)],
        "maps": _blend(stored["maps"], neighbour, share),
        "speed.patterns": _blend(stored["speed.patterns"], beside, share),
        "health.limits": _limits_between(stored["health.limits"], beside, share),
    }


def _twin_values(model: Model, beside: Ints) -> Ints:
    """For each value of the features, the same of the neighbouring electrodes, or else itself.

    The nth value that reads some electrodes is the twin of the nth that reads their neighbours.
    """
    plan = Scheduler(model).plan
    reads = np.array([plan.reading(alone) for alone in np.eye(plan.channels, dtype=bool)])
    counts: Counter[frozenset[int]] = Counter()
    places = {}
    for value, column in enumerate(reads.T):
        electrodes = frozenset(np.flatnonzero(column).tolist())
        places[electrodes, counts[electrodes]] = value
        counts[electrodes] += 1
    twins = []
    for (electrodes, nth), value in places.items():
        neighbours = frozenset(beside[list(electrodes)].tolist())
        alike = counts[neighbours] == counts[electrodes]
        twins.append(places[neighbours, nth] if alike else value)
    return np.array(twins)


def _limits_between(limits: Floats, beside: Ints, share: float) -> Floats:
    """Stretched towards the neighbour's, and never narrowed."""
    blend = _blend(limits, beside, share)
    between = np.maximum(limits, blend)
    between[health.LOWER_LIMITS] = np.minimum(limits, blend)[health.LOWER_LIMITS]
    between[health.TYPICAL] = blend[health.TYPICAL]
    return between
