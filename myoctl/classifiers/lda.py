"""Linear discriminant analysis with equal priors, from class means and a pooled covariance."""

import math

import numpy as np

from myoctl.compiled.kernel import bind, kernel
from myoctl.compiled.lanes import LANES, aligned, double, fma, lane, load, padded
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats, Mask


class Lda:
    def __init__(self, arrays: Arrays, values: Floats, posterior: Floats) -> None:
        size, classes = len(values), len(posterior)
        means = arrays.get("means", classes, size)
        self._precision, self._scale = _invert(arrays, size)
        # Measured from the centre of the classes and in standard deviations, since features in
        # volts squared and features in counts would otherwise meet in one solve.
        self._centre = means.mean(axis=0)
        self._means = ((means - self._centre) / self._scale).T
        self._full = self._precision @ self._means

        self._weights = aligned(size, padded(classes), dtype=np.float64)
        self._bias = np.zeros(classes)
        self.run = bind(_classify, values, self._centre, self._weights, self._bias, posterior)
        self.leave_out(np.zeros(size, bool))

    def leave_out(self, lost: Mask) -> bool:
        """Become exactly the LDA of the other values.

        Deleting rows and columns of the covariance is a Schur complement of its inverse, so the
        system to solve is only as large as what was lost.
        """
        if lost.all():
            return False
        weights = self._full
        if lost.any():
            rows = self._precision[lost]
            weights = weights - rows.T @ np.linalg.solve(rows[:, lost], weights[lost])
            weights[lost] = 0
        self._weights[:, : len(self._bias)] = weights / self._scale[:, None]
        self._bias[:] = -0.5 * (weights * self._means).sum(axis=0)
        return True


def _invert(arrays: Arrays, size: int) -> tuple[Floats, Floats]:
    """The inverse of the shrunk correlation matrix, and the standard deviations."""
    matrix, shrinkage = arrays.get("covariance", size, size), arrays.get("shrinkage")
    if matrix.diagonal().min() <= 0 or not 0 < shrinkage <= 1:
        arrays.refuse("covariance", "has no positive variance, or no shrinkage")
    scale = np.sqrt(matrix.diagonal())
    matrix /= scale
    matrix *= (1 - shrinkage) / scale[:, None]
    np.fill_diagonal(matrix, 1)
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        arrays.refuse("covariance", "is not positive definite")
    return np.linalg.inv(matrix), scale


@kernel
def _classify(
    values: Floats, centre: Floats, weights: Floats, bias: Floats, posterior: Floats
) -> int:
    classes = len(posterior)
    for first in range(0, classes, LANES):
        scores = double(0)
        for i in range(len(values)):
            scores = fma(values[i] - centre[i], load(weights, (i, first)), scores)
        for k in range(first, min(first + LANES, classes)):
            posterior[k] = lane(scores, k - first) + bias[k]
    best = 0  # a softmax of its own, which saves the default model a call
    for k in range(classes):
        best = k if posterior[k] > posterior[best] else best
    top, total = posterior[best], 0.0
    for k in range(classes):
        posterior[k] = math.exp(max(posterior[k] - top, -700.0))
        total += posterior[k]
    for k in range(classes):
        posterior[k] /= total
    return best
