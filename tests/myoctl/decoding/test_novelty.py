"""The kernels' distances, against plain linear algebra on the values that are left."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import softmax

from myoctl.classifiers.lda import Lda
from myoctl.decoding.recognition.novelty import Novelty
from myoctl.model.thresholds import NoveltySettings
from myoctl.model.trained import Arrays

SIZE, CLASSES = 37, 5
GENTLEST, HARDEST = 0.15, 2.0
RANDOM = np.random.default_rng(0)
MEANS = RANDOM.normal(5, 2, (CLASSES, SIZE))
COVARIANCE = np.cov(RANDOM.normal(size=(SIZE, 200)) * RANDOM.uniform(0.5, 3, (SIZE, 1)))
ARRAYS = {"means": MEANS, "covariance": COVARIANCE, "shrinkage": np.array(0.2)}
SHRUNK = 0.8 * COVARIANCE + 0.2 * np.diag(COVARIANCE.diagonal())
WINDOWS = MEANS[RANDOM.integers(0, CLASSES, 20)] + RANDOM.normal(0, 3, (20, SIZE))


def to_segment(x, u, reach):
    def square(multiple):
        return np.sum((x - multiple * u) ** 2)

    return minimize_scalar(square, bounds=reach, options={"xatol": 1e-9}).fun


@pytest.mark.parametrize("rest", [None, 1])
@pytest.mark.parametrize("lost", [np.zeros(SIZE, bool), np.arange(SIZE) % 4 == 0])
def test_distances_and_the_residual(rest, lost):
    values, out = np.zeros(SIZE), np.zeros(CLASSES + 1)
    lda = Lda(Arrays(ARRAYS), values, np.zeros(CLASSES))
    novelty = Novelty(lda, values, rest, out, NoveltySettings(gentlest=GENTLEST, hardest=HARDEST))
    lda.leave_out(lost)
    novelty.leave_out(lost)

    origin = MEANS.mean(axis=0) if rest is None else MEANS[rest]
    reach = (1, 1) if rest is None else (GENTLEST, HARDEST)
    whiten = np.linalg.inv(np.linalg.cholesky(SHRUNK[np.ix_(~lost, ~lost)])).T
    directions, spread = (MEANS - origin)[:, ~lost], np.sqrt(COVARIANCE.diagonal()[~lost])
    span = whiten @ np.linalg.svd(directions @ whiten)[2][: CLASSES - 1].T
    for window in WINDOWS:
        values[:] = np.where(lost, 1e6, window)
        novelty.measure(k := lda.run())
        x = (window - origin)[~lost]
        expected = [to_segment(x @ span, u @ span, reach) for u in directions]
        expected.append(to_segment(x / spread, directions[k] / spread, reach) / len(x))
        np.testing.assert_allclose(out, expected, rtol=1e-5)


def test_rest_is_chosen_by_distance_and_a_movement_by_direction():
    values, posterior = np.zeros(SIZE), np.zeros(CLASSES)
    extra = {"rest": np.array(1), "temperature": np.array(4.0)}
    lda, precision = Lda(Arrays(ARRAYS | extra), values, posterior), np.linalg.inv(SHRUNK)
    movements = np.array([0, 2, 3, 4])
    directions = MEANS[movements] - MEANS[1]
    for values[:] in WINDOWS:
        plain = -0.5 * np.einsum("ki,ij,kj->k", values - MEANS, precision, values - MEANS)
        lengths = np.sqrt(np.einsum("ki,ij,kj->k", directions, precision, directions))
        along = np.maximum(directions @ precision @ (values - MEANS[1]) / lengths, 0)
        assert lda.run() == (1 if plain.argmax() == 1 else movements[along.argmax()])
        plain[movements] = plain[movements].max() + (along**2 - along.max() ** 2) / 2
        np.testing.assert_allclose(posterior, softmax(plain / 4), atol=1e-9)
