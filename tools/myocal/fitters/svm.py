"""scikit-learn's support vector machine."""

from itertools import combinations

import numpy as np
from sklearn.svm import SVC

from myocal.fitters import Table
from myoctl.support.arrays import Array

PENALTY = 10.0


def estimator(table: Table) -> SVC:
    return SVC(C=PENALTY, gamma=1 / table.values.shape[1]).fit(table.values, table.label)


def fit(table: Table) -> dict[str, Array]:
    """libsvm packs the contests of each pair of classes; here each vector has a weight in each."""
    fitted, classes = estimator(table), table.classes
    sign = -1 if classes == 2 else 1  # scikit-learn turns the two-class case round
    owners = np.repeat(np.arange(classes), fitted.n_support_)
    weights, bias = np.zeros((len(owners), classes)), np.zeros((classes, classes))
    for (i, j), intercept in zip(combinations(range(classes), 2), fitted.intercept_, strict=True):
        weights[owners == i, j] = sign * fitted.dual_coef_[j - 1, owners == i]
        weights[owners == j, i] = -sign * fitted.dual_coef_[i, owners == j]
        bias[i, j], bias[j, i] = sign * intercept, -sign * intercept
    return {
        "vectors": fitted.support_vectors_.astype(np.float32),
        "owners": owners,
        "weights": weights,
        "bias": bias,
        "gamma": np.array(fitted.gamma),
    }
