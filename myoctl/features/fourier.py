"""A Fourier transform of any length, down the rows of lanes. NumPy's would allocate."""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, aligned, fma, load, store
from myoctl.features.common import lane_rows
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Ints

REAL, IMAGINARY = 0, 1


def add_fourier(plan: Plan, signal: Floats) -> Floats:
    """The transform of `signal`; both are [length, REAL or IMAGINARY, padded(channels)]."""
    length, factor = len(signal), 2
    factors: list[int] = []
    while (left := length // int(np.prod(factors))) > 1:
        if left % factor:
            factor += 1
        else:
            factors.append(factor)
    angles = -2 * np.pi * np.arange(length) / length
    roots = np.column_stack([np.cos(angles), np.sin(angles)])
    work, out = aligned(2, length, 2, LANES, dtype=float), lane_rows(plan, length, 2)
    plan.add(_transform, signal, np.array(factors), roots, work, out)
    return out


@kernel
def _transform(signal: Floats, factors: Ints, roots: Floats, work: Floats, out: Floats) -> None:
    """Stockham's form of Cooley and Tukey: one pass per prime factor, and no reordering."""
    length = len(signal)
    for c in range(0, signal.shape[2], LANES):
        for n in range(length):
            for part in range(2):
                store(work, (0, n, part, 0), load(signal, (n, part, c)))
        done = 1  # the length of the transforms so far
        for index, factor in enumerate(factors):
            _combine(work[index % 2], work[1 - index % 2], roots, done, factor)
            done *= factor
        for n in range(length):
            for part in range(2):
                store(out, (n, part, c), load(work, (len(factors) % 2, n, part, 0)))


@kernel
def _combine(source: Floats, target: Floats, roots: Floats, done: int, factor: int) -> None:
    """Row `k * count + j` holds bin k of transform j. Each `factor` transforms become one."""
    length = len(source)
    count = length // (done * factor)
    for k in range(done * factor):
        first = k % done * factor * count
        for j in range(count):
            real, imaginary = load(source, (first + j, 0, 0)), load(source, (first + j, 1, 0))
            turn = 0
            for part in range(1, factor):
                turn += k * count - (length if turn + k * count >= length else 0)
                a = load(source, (first + part * count + j, REAL, 0))
                b = load(source, (first + part * count + j, IMAGINARY, 0))
                real += fma(a, roots[turn, REAL], b * -roots[turn, IMAGINARY])
                imaginary += fma(a, roots[turn, IMAGINARY], b * roots[turn, REAL])
            store(target, (k * count + j, REAL, 0), real)
            store(target, (k * count + j, IMAGINARY, 0), imaginary)
