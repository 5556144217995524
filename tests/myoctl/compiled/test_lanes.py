"""What differs from one processor to the next: rounding, NaN, and the instructions chosen."""

import numba
import numpy as np
import pytest

from bench.shared.common import print_table
from bench.speed.kernels import arithmetic, vector_table
from myoctl.compiled.lanes import LANES, fma, load, sqrt, store

SPECIAL = [0.0, -0.0, 1.0, -2.5, 1e-40, 3e38, np.inf, np.nan]


@numba.njit
def operate(first, second, out):
    for c in range(0, len(first), LANES):
        a, b = load(first, (c,)), load(second, (c,))
        results = (a + b, a - b, a * b, a / b, abs(a), sqrt(a), fma(a, 1, b))
        for row, result in enumerate(
            (*results, a < b, a > b, a >= b, a == b, min(a, b), max(a, b))
        ):
            store(out, (row, c), result)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_lanes_give_what_numpy_gives_for_every_pair_of_special_values(dtype):
    a, b = (np.ravel(each).astype(dtype) for each in np.meshgrid(SPECIAL, SPECIAL))
    with np.errstate(all="ignore"):
        expected = [a + b, a - b, a * b, a / b, abs(a), np.sqrt(a), a + b]
    expected += [a < b, a > b, a >= b, a == b, np.where(a < b, a, b), np.where(a > b, a, b)]
    operate(a, b, out := np.zeros((len(expected), len(a)), dtype))
    np.testing.assert_array_equal(out, expected)


def test_the_inner_kernels_are_vector_code(model):
    header, rows = vector_table(model)
    print_table(header, rows)  # `make arm` shows it
    for name, vector, scalar in rows:
        assert int(vector) > int(scalar), name


def test_scalar_code_is_not_taken_for_vector_code():
    square = numba.njit("f8(f8)")(lambda x: x * x)
    vector, scalar = arithmetic(square)
    assert vector == 0 < scalar
