"""Features of the activation map: the RMS of each electrode, with the bad ones interpolated."""

import math

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.features import feature
from myoctl.features.common import FLOOR, projected
from myoctl.features.hudgins import RMS, time_domain
from myoctl.features.interpolation import interpolated
from myoctl.features.plan import Plan
from myoctl.model.layout import Layout
from myoctl.support.arrays import Floats, Ints, Samples
from myoctl.support.errors import InputError


def activation_map(plan: Plan) -> Floats:
    """For `plan.shared`: [channels]."""
    return np.asarray(interpolated(plan, plan.shared(time_domain)[RMS : RMS + 1])[0])


@feature("intensity")
def intensity(plan: Plan) -> None:
    regions = _regions(plan, "intensity")
    means = np.zeros((len(regions), plan.channels))
    for row, members in zip(means, regions, strict=True):
        row[list(members)] = 1 / len(members)
    out = plan.reserve(regions, repaired=True)[0]
    plan.add(_log_means, plan.shared(activation_map), means, out)


@feature("icg")
def icg(plan: Plan) -> None:
    regions = _regions(plan, "icg")
    plan.shared(intensity)
    moments = np.zeros((len(regions), 3, plan.channels))  # of mass, rows and columns
    for table, members in zip(moments, regions, strict=True):
        table[:, list(members)] = np.vstack(
            [np.ones(len(members)), _coordinates(plan.layout, members).T]
        )
    out = plan.reserve(regions, 2, repaired=True)
    plan.add(_centres, plan.shared(activation_map), moments, out)


@feature("diff")
def diff(plan: Plan) -> None:
    """Each region's pair is the one along the fibres that lies nearest to its centre."""
    places, pairs = plan.layout.places(), []
    for members in _regions(plan, "diff"):
        position = _coordinates(plan.layout, members)
        central = np.argsort(np.square(position - position.mean(axis=0)).sum(axis=1), kind="stable")
        found = ((members[i], places[members[i]].along(way)) for i in central for way in (1, -1))
        if not (pair := next((pair for pair in found if pair[1] in members), None)):
            raise InputError("diff needs two neighbouring electrodes in every region")
        pairs.append(pair)
    out = plan.reserve(pairs)[0]
    plan.add(_pair_rms, plan.history, plan.end, plan.window, np.array(pairs), out)


@feature("td-pca")
def td_pca(plan: Plan) -> None:
    five = interpolated(plan, plan.shared(time_domain)[: RMS + 1])
    projected(plan, "td-pca", five.reshape(-1), "standardised pca")


def _regions(plan: Plan, method: str) -> list[tuple[int, ...]]:
    if not plan.layout.require(method).regions:
        raise InputError(f"{method} needs regions, and the layout has none")
    return list(plan.layout.regions.values())


def _coordinates(layout: Layout, members: tuple[int, ...]) -> Floats:
    """[member, row or column]. Round a ring they count from the widest gap between members."""
    places = layout.places()
    grid, position = places[members[0]].grid, np.array([places[c][1:] for c in members], float)
    if grid.ring:
        axis = int(grid.ring == "columns")
        size, taken = grid.table.shape[axis], np.unique(position[:, axis])
        first = taken[np.diff(taken, prepend=taken[-1] - size).argmax()]
        position[:, axis] = (position[:, axis] - first) % size + first
    return position


@kernel
def _log_means(rms: Floats, means: Floats, out: Floats) -> None:
    for region in range(len(out)):
        mean = 0.0
        for c in range(len(rms)):
            mean += means[region, c] * rms[c]
        out[region] = math.log10(mean + FLOOR)


@kernel
def _centres(rms: Floats, moments: Floats, out: Floats) -> None:
    for region in range(len(moments)):
        mass = row = column = 0.0
        for c in range(len(rms)):
            mass += moments[region, 0, c] * rms[c]
            row += moments[region, 1, c] * rms[c]
            column += moments[region, 2, c] * rms[c]
        out[0, region], out[1, region] = row / (mass + FLOOR), column / (mass + FLOOR)


@kernel
def _pair_rms(history: Samples, end: Ints, window: int, pairs: Ints, out: Floats) -> None:
    mask = len(history) - 1
    for pair in range(len(pairs)):
        total = 0.0
        for n in range(end[0] - window, end[0]):
            total += (history[n & mask, pairs[pair, 0]] - history[n & mask, pairs[pair, 1]]) ** 2
        out[pair] = math.sqrt(total / window)
