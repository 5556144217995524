"""Sorting down the rows of lanes, by a network of comparisons that never branches."""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, load, store
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Ints


def add_sort(plan: Plan, table: Floats) -> None:
    """Sort each column of [rows, a multiple of LANES] in place, by Batcher's merge exchange."""
    index, pairs = np.arange(len(table)), [np.zeros((0, 2), np.int64)]
    for size in (1 << n for n in range((len(table) - 1).bit_length())):
        for reach in (size >> n for n in range(size.bit_length())):
            low = index[(index - reach % size) % (2 * reach) < reach]
            low = low[
                (low + reach < len(table)) & (low // (2 * size) == (low + reach) // (2 * size))
            ]
            pairs.append(np.column_stack([low, low + reach]))
    plan.add(_exchange, np.concatenate(pairs).astype(np.int32), table)


@kernel
def _exchange(pairs: Ints, table: Floats) -> None:
    for c in range(0, table.shape[1], LANES):
        for pair in range(len(pairs)):
            low, high = pairs[pair, 0], pairs[pair, 1]
            a, b = load(table, (low, c)), load(table, (high, c))
            store(table, (low, c), min(a, b))
            store(table, (high, c), max(a, b))
