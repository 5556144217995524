"""Standing in for bad electrodes with a triangle of good ones around each."""

from functools import lru_cache
from itertools import combinations, product

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.features.plan import Plan
from myoctl.model.layout import NO_ELECTRODE, ring
from myoctl.support.arrays import Floats, Ints, Mask

SOURCES = 10  # the nearest good electrodes, among which triangles are sought
_STEPS = sorted(product(range(-3, 4), repeat=2), key=lambda step: step[0] ** 2 + step[1] ** 2)[1:]


def interpolated(plan: Plan, rows: Floats) -> Floats:
    """A copy of [row, padded(channels)] as [row, channels], with the bad channels filled in."""
    out = np.zeros((len(rows), plan.channels))
    plan.add(_fill, rows, *plan.shared(_stencils), out)
    return out


def _stencils(plan: Plan) -> tuple[Mask, Ints, Floats]:
    """Without a layout, neighbours are taken from the order of the channels."""
    places = (plan.layout if plan.layout.grids else ring(plan.channels)).places()
    around = {
        channel: [(step, c) for step in _STEPS if (c := place.beside(*step)) != NO_ELECTRODE]
        for channel, place in places.items()
    }
    replaced = np.zeros(plan.channels, bool)
    sources, weights = np.zeros((plan.channels, SOURCES), int), np.zeros((plan.channels, SOURCES))

    def repair(bad: Mask) -> None:
        replaced[:], plan.repairs.beyond_repair[:], weights[:] = bad, bad, 0
        is_bad = bad.tolist()
        for channel in np.flatnonzero(bad).tolist():
            if good := [(s, c) for s, c in around.get(channel, ()) if not is_bad[c]][:SOURCES]:
                steps, sources[channel, : len(good)] = zip(*good, strict=True)
                weights[channel, : len(good)] = triangle_weights(steps)
                plan.repairs.beyond_repair[channel] = False

    plan.repairs.add(repair)
    return replaced, sources, weights


@lru_cache(maxsize=4096)
def triangle_weights(steps: tuple[tuple[int, int], ...]) -> Floats:
    """The weights that interpolate the origin linearly from points at these offsets.

    Of all triangles that hold the origin, Delaunay's has the least weighted squared distance. A
    regular grid leaves ties, which are averaged. On a line or at a corner no triangle holds it,
    and the nearest points are averaged instead.
    """
    points = np.array(steps, float)
    squared = np.square(points).sum(axis=1)
    corners = np.array(list(combinations(range(len(steps)), 3)), int).reshape(-1, 3)
    a, b = points[np.roll(corners, 1, axis=1)], points[np.roll(corners, 2, axis=1)]
    areas = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]  # opposite each corner
    holding = (areas.sum(axis=1) != 0) & (areas * areas.sum(axis=1, keepdims=True) >= 0).all(axis=1)
    if not holding.any():
        nearest = squared == squared.min()
        return np.asarray(nearest / nearest.sum())
    weights = np.zeros((holding.sum(), len(steps)))
    shares = areas[holding] / areas[holding].sum(axis=1, keepdims=True)
    np.put_along_axis(weights, corners[holding], shares, axis=1)
    cost = weights @ squared
    return np.asarray(np.unique(weights[cost < cost.min() + 1e-9] + 0.0, axis=0).mean(axis=0))


@kernel
def _fill(rows: Floats, replaced: Mask, sources: Ints, weights: Floats, out: Floats) -> None:
    for row in range(len(out)):
        for c in range(len(replaced)):
            value = 0.0 if replaced[c] else rows[row, c]
            for k in range(SOURCES if replaced[c] else 0):
                value += weights[c, k] * rows[row, sources[c, k]]
            out[row, c] = value
