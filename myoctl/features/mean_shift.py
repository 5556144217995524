"""Jordanić's `ims`: each region's intensity, and where the modes of each grid's map lie.

Points are (row, column, RMS), each standardised. Every point is a seed, and sixteen climb at once.
"""

import math
from typing import NamedTuple

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, aligned, double, fma, lane, load, padded, store
from myoctl.features import feature
from myoctl.features.common import projected
from myoctl.features.maps import activation_map, intensity
from myoctl.features.plan import Plan
from myoctl.features.sorting import add_sort
from myoctl.support.arrays import Floats, Ints

BANDWIDTH = 0.5  # times the mean distance to the neighbour at half the points
SETTLED, MAX_STEPS = 1e-3, 300  # a climb ends on a step this short, in bandwidths
SIZE = 3  # the row of `modes` that counts the points within a bandwidth


class MeanShift(NamedTuple):
    points: Floats  # [3, padded(points)]
    modes: Floats  # [4, padded(points)]; a column is a mode if its SIZE is above 0


@feature("ims")
def ims(plan: Plan) -> None:
    plan.layout.require("ims")
    plan.shared(intensity)
    image = np.zeros(plan.channels)
    for grid in plan.layout.grids:
        add_mean_shift(plan, plan.shared(activation_map), grid.table, image)
    projected(plan, "ims", image)


def add_mean_shift(plan: Plan, rms: Floats, table: Ints, image: Floats) -> MeanShift:
    """Set `image` to 1 at the electrode nearest to each mode of one grid, and 0 at its others."""
    position = np.argwhere(table >= 0)
    channels, count = table[table >= 0], len(position)
    spread = np.where(position.std(axis=0) > 0, position.std(axis=0), 1)
    points, modes = aligned(3, padded(count), dtype=float), aligned(4, padded(count), dtype=float)
    points[:2, :count] = ((position - position.mean(axis=0)) / spread).T
    distances, bandwidth = aligned(count, padded(count), dtype=float), np.zeros(1)
    plan.add(_place, rms, channels, points, distances)
    add_sort(plan, distances)
    plan.add(_climb, points, distances[max(count // 2, 1) - 1, :count], bandwidth, modes)
    plan.add(_mark, modes, bandwidth, points, spread, channels, image)
    return MeanShift(points, modes)


@kernel
def _place(rms: Floats, channels: Ints, points: Floats, distances: Floats) -> None:
    count, mean, variance = len(channels), 0.0, 0.0
    for c in channels:
        mean += rms[c] / count
    for c in channels:
        variance += (rms[c] - mean) ** 2 / count
    gain = 1 / math.sqrt(variance) if variance > 1e-24 * mean**2 else 0.0
    for i in range(count):
        points[2, i] = (rms[channels[i]] - mean) * gain
    for first in range(0, count, LANES):
        x, y, z = load(points, (0, first)), load(points, (1, first)), load(points, (2, first))
        for i in range(count):
            dx, dy, dz = x - points[0, i], y - points[1, i], z - points[2, i]
            store(distances, (i, first), fma(dx, dx, fma(dy, dy, dz * dz)))


@kernel
def _climb(points: Floats, reaches: Floats, bandwidth: Floats, modes: Floats) -> None:
    """Move each seed to the mean of the points within a bandwidth of it, until it settles."""
    count, total = len(reaches), 0.0
    for squared in reaches:
        total += math.sqrt(squared)
    bandwidth[0] = radius = BANDWIDTH * total / count
    for first in range(0, count, LANES):
        x, y, z = load(points, (0, first)), load(points, (1, first)), load(points, (2, first))
        size, moving = double(0), double(1)
        for _ in range(MAX_STEPS + 1):
            sum_x = sum_y = sum_z = near = double(0)
            for i in range(count):
                dx, dy, dz = points[0, i] - x, points[1, i] - y, points[2, i] - z
                inside = radius * radius >= fma(dx, dx, fma(dy, dy, dz * dz))
                sum_x, sum_y = fma(inside, points[0, i], sum_x), fma(inside, points[1, i], sum_y)
                sum_z, near = fma(inside, points[2, i], sum_z), near + inside
            moving *= near > 0
            near, still = max(near, 1.0), 1 - moving
            dx, dy, dz = sum_x / near - x, sum_y / near - y, sum_z / near - z
            x, y = fma(moving, sum_x / near, still * x), fma(moving, sum_y / near, still * y)
            z, size = fma(moving, sum_z / near, still * z), fma(moving, near, still * size)
            moving *= fma(dx, dx, fma(dy, dy, dz * dz)) > (SETTLED * radius) ** 2
            unsettled = 0.0
            for index in range(min(LANES, count - first)):
                unsettled += lane(moving, index)
            if not unsettled:
                break
        for row, values in enumerate((x, y, z, size)):
            store(modes, (row, first), values)


@kernel
def _mark(
    modes: Floats, bandwidth: Floats, points: Floats, spread: Floats, channels: Ints, image: Floats
) -> None:
    """Keep the fullest end point, drop those within a bandwidth of it, and so on.

    Of equally full ones the greatest row wins, then column, then RMS, as in scikit-learn.
    """
    count = len(channels)
    for i in range(count):
        image[channels[i]] = 0
        modes[SIZE, i] = -modes[SIZE, i]  # negative while undecided
    while True:
        best, key = -1, (0.0, 0.0, 0.0, 0.0)
        for i in range(count):
            candidate = (-modes[SIZE, i], modes[0, i], modes[1, i], modes[2, i])
            if modes[SIZE, i] < 0 and (best < 0 or candidate > key):
                best, key = i, candidate
        if best < 0:
            return
        size, x, y, z = key
        nearest, least = 0, np.inf
        for i in range(count):
            apart = (modes[0, i] - x) ** 2 + (modes[1, i] - y) ** 2 + (modes[2, i] - z) ** 2
            if modes[SIZE, i] < 0 and not apart > bandwidth[0] ** 2:
                modes[SIZE, i] = 0
            away = ((points[0, i] - x) * spread[0]) ** 2 + ((points[1, i] - y) * spread[1]) ** 2
            if away < least - 1e-9:
                nearest, least = i, away
        modes[SIZE, best], image[channels[nearest]] = size, 1
