"""LDA with equal priors, its pooled covariance shrunk towards the diagonal."""

import numpy as np

from myocal.fitters import Table
from myoctl.support.arrays import Array

_CHUNK = 4096  # rows widened to float64 at a time


def fit(table: Table) -> dict[str, Array]:
    values, label = table.values, table.label
    means = np.array([values[label == k].mean(axis=0, dtype=float) for k in range(table.classes)])
    covariance = np.zeros((values.shape[1],) * 2)
    for start in range(0, len(values), _CHUNK):
        residuals = values[start : start + _CHUNK] - means[label[start : start + _CHUNK]]
        covariance += residuals.T @ residuals
    covariance /= len(values)
    # A value that never varies within a class would divide by zero. Give it a variance in
    # proportion to its own size, so that the result does not depend on units.
    variance = np.maximum(covariance.diagonal(), 1e-10 * (means**2).max(axis=0))
    np.fill_diagonal(covariance, np.where(variance > 0, variance, 1))
    shrinkage = choose_shrinkage(values.shape[1], len(values) / table.overlap)
    return {"means": means, "covariance": covariance, "shrinkage": np.array(shrinkage)}


def choose_shrinkage(features: int, independent_windows: float) -> float:
    """More shrinkage the fewer independent windows there are per feature.

    The curve follows the best values found by cross-validation within the public training sets. A
    search at each training would be noisier: a calibration has only two to five repetitions.
    """
    crowding = (features / independent_windows) ** 2
    return float(np.clip(crowding / (crowding + 8), 0.003, 0.5))
