"""Learned spatial filters, and the ranking of electrodes that multiclass CSP gives."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from myocal.dataset.examples import Examples, visit
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Array, Floats

EXPLAINED = 0.95  # of the variance, by the components that pca and ica keep
_SAMPLES = 20_000  # about how many rows ICA is given


@dataclass(frozen=True)
class Scatter:
    """The filtered signal of the electrodes that are not excluded."""

    good: Array  # their places among the electrodes read
    covariances: Floats  # [classes, good, good]
    samples: Array  # [rows, good]

    @property
    def pooled(self) -> Floats:
        return np.asarray(self.covariances.mean(axis=0))


def measure_scatter(model: Model, recordings: Sequence[Recording], examples: Examples) -> Scatter:
    pipeline = replace(model.pipeline, features=(), spatial="")
    good = np.flatnonzero(~np.isin(pipeline.read, pipeline.excluded))
    sums, samples = np.zeros((examples.label.max() + 1, len(good), len(good))), []
    stride = max(1, len(examples) * pipeline.step // _SAMPLES)
    for row, scheduler in visit(Model(pipeline, model.arrays), recordings, examples):
        newest = np.arange(scheduler.sample - pipeline.step, scheduler.sample)
        rows = scheduler.electrodes.history.take(newest, axis=0, mode="wrap")[:, good].astype(float)
        sums[examples.label[row]] += rows.T @ rows
        samples.append(rows[row % stride :: stride].copy())
    covariances = sums / (pipeline.step * np.bincount(examples.label))[:, None, None]
    # A little noise of each electrode's own, or two that are bridged would make these singular.
    covariances += 1e-6 * np.trace(covariances.mean(axis=0)) / len(good) * np.eye(len(good))
    return Scatter(good, covariances, np.concatenate(samples))


def fit_spatial(name: str, scatter: Scatter, electrodes: int) -> dict[str, Array]:
    variances, axes = (part[..., ::-1] for part in np.linalg.eigh(scatter.pooled))
    count = int(np.searchsorted(np.cumsum(variances) / variances.sum(), EXPLAINED)) + 1
    filters = axes[:, :count] / np.sqrt(variances[:count])
    if name == "ica":
        from sklearn.decomposition import FastICA

        with warnings.catch_warnings(action="ignore"):  # EMG is too Gaussian for it to converge
            ica = FastICA(whiten=False, random_state=0).fit(scatter.samples @ filters)
        filters = filters @ ica.components_.T
    elif name == "csp":
        filters = csp_filters(scatter)[:, : max(count, 2 * len(scatter.covariances))]
    matrix, precision = np.zeros((electrodes, filters.shape[1])), np.eye(electrodes)
    matrix[scatter.good] = filters
    precision[np.ix_(scatter.good, scatter.good)] = np.linalg.inv(scatter.pooled / variances.mean())
    return {"spatial.matrix": matrix, "spatial.precision": precision}


def csp_filters(scatter: Scatter) -> Floats:
    """[electrodes, filters], by falling mutual information with the class, at equal priors."""
    from pyriemann.geometry.ajd import uwedge

    variances, axes = np.linalg.eigh(scatter.pooled)
    whitening = axes / np.sqrt(variances)
    with warnings.catch_warnings(action="ignore"):  # real covariances never diagonalise fully
        rotation, _ = uwedge(whitening.T @ scatter.covariances @ whitening)
    filters = whitening @ (rotation / np.linalg.norm(rotation, axis=1, keepdims=True)).T
    powers = (filters * (scatter.covariances @ filters)).sum(axis=1)
    information = -np.log(powers).mean(axis=0) / 2 - 3 / 16 * ((powers**2).mean(axis=0) - 1) ** 2
    return np.asarray(filters[:, np.argsort(-information)])


def rank_electrodes(scatter: Scatter) -> list[int]:
    """Down the ranking of filters, each pattern's strongest electrode that is not yet taken."""
    ranking: list[int] = []
    for pattern in np.abs(scatter.pooled @ csp_filters(scatter)).T:
        pattern[ranking] = -1
        ranking.append(int(pattern.argmax()))
    return [int(scatter.good[index]) for index in ranking]
