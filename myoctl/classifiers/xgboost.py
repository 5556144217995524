"""Boosted trees, as flat arrays of nodes. Running them does not take XGBoost."""

import numpy as np

from myoctl.classifiers._stages import softmax
from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind, in_turn
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats, Ints, Samples


def build(arrays: Arrays, values: Floats, posterior: Floats) -> Stage:
    """A leaf has children 0, and its score in `cuts`. Tree t scores class t modulo the classes."""
    cuts = arrays.get("cuts", None, dtype=np.float32)
    children = arrays.indices("children", len(cuts), 2, below=len(cuts))
    if np.any((children <= np.arange(len(cuts))[:, None]) & (children[:, :1] > 0)):
        arrays.refuse("children", "leads round in a circle")
    tested = arrays.indices("tested", len(cuts), below=len(values))
    roots = arrays.indices("roots", None, below=len(cuts))
    nodes = np.column_stack([children, tested]).astype(np.int32)
    return in_turn(bind(_walk, values, roots, nodes, cuts, posterior), bind(softmax, posterior))


@kernel
def _walk(values: Floats, roots: Ints, nodes: Ints, cuts: Samples, scores: Floats) -> None:
    for k in range(len(scores)):
        scores[k] = 0
        for tree in range(k, len(roots), len(scores)):
            node = roots[tree]
            while nodes[node, 0]:
                node = nodes[node, 0 if values[nodes[node, 2]] < cuts[node] else 1]
            scores[k] += cuts[node]
