from dataclasses import replace

import numpy as np
import pytest

from myocal.adapting.moments import Moments
from myocal.adapting.rotated_model import turned
from myocal.adapting.rotation import Rotation
from myocal.fitters import Table, lda
from support.signals import fitted, simulated


@pytest.mark.parametrize("features", ["logcorr", "mav+wl+ar4"])
def test_half_an_electrode_lies_halfway_to_the_model_that_is_trained_one_further(features):
    recording = simulated()
    further = replace(recording, emg=np.roll(recording.emg, -1, axis=1))
    models = [fitted(each, features=features) for each in (recording, further)]
    half = turned(models[0], Rotation(-0.5))
    for name in ("lda.means", "lda.covariance", "maps", "speed.patterns"):
        first, second = (model.arrays.stored[name] for model in models)
        scale = np.sqrt(np.outer(*[first.diagonal()] * 2)) if "cov" in name else abs(first).max(0)
        assert abs((half.arrays.stored[name] - (first + second) / 2) / scale).max() < 1e-3


def test_pooled_moments_are_those_of_both_lots_of_windows():
    random, label = np.random.default_rng(0), np.arange(120) % 3
    lots = [random.normal(size=(120, 4)) + random.normal(size=(3, 4))[label] for _ in range(2)]

    def moments(*tables):
        labels = np.tile(label, len(tables))
        fit = lda.fit(Table(np.vstack(tables), labels, labels))
        return Moments(fit["means"], fit["covariance"], fit["means"])

    pooled = moments(lots[0]).pooled(moments(lots[1]), np.full(3, 0.25))
    expected = moments(lots[0], lots[0], lots[0], lots[1])
    assert pooled.means == pytest.approx(expected.means)
    assert pooled.covariance == pytest.approx(expected.covariance)
