"""LDA, an SVM and a perceptron, fused by a behaviour-knowledge-space table.

The table says, for each triple of choices, what the class really was in training. The members'
mean posterior counts as one more observation, so it decides where a triple was never seen.
"""

import numpy as np

from myoctl.classifiers import mlp, svm
from myoctl.classifiers.lda import Lda
from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats, Ints

MEMBERS = ("lda", "svm", "mlp")


def build(arrays: Arrays, values: Floats, posterior: Floats) -> Stage:
    classes = len(posterior)
    opinions = np.zeros((len(MEMBERS), classes))
    triples = arrays.indices("triples", None, 3, below=classes)
    counts = np.vstack([np.zeros(classes), arrays.get("counts", len(triples), classes)])
    cells = np.zeros((classes,) * 3, np.int32)
    cells[tuple(triples.T)] = np.arange(1, len(counts))
    return bind(_fuse, *members(arrays, values, opinions), cells, counts, opinions, posterior)


def members(arrays: Arrays, values: Floats, opinions: Floats) -> list[Stage]:
    return [
        Lda(arrays.under("lda"), values, opinions[0]).run,
        svm.build(arrays.under("svm"), values, opinions[1]),
        mlp.build(arrays.under("mlp"), values, opinions[2]),
    ]


@kernel
def _fuse(
    a: Stage, b: Stage, c: Stage, cells: Ints, counts: Floats, opinions: Floats, posterior: Floats
) -> int:
    seen, best, total = counts[cells[a(), b(), c()]], 0, 0.0
    for k in range(len(posterior)):
        posterior[k] = seen[k] + (opinions[0, k] + opinions[1, k] + opinions[2, k]) / 3
        total += posterior[k]
        best = k if posterior[k] > posterior[best] else best
    for k in range(len(posterior)):
        posterior[k] /= total
    return best
