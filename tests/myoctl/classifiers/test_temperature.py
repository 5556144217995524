import numpy as np
import pytest
from scipy.special import softmax

from myoctl.classifiers._fallback import LEAST_SHARE, _temper


@pytest.mark.parametrize("temperature", [0.5, 1.0, 8.0])
def test_tempering_is_a_softmax_of_the_scaled_logarithms(temperature):
    posterior = np.array([0.7, 0.2, 0.1, 0.0])
    expected = softmax(np.log([0.7, 0.2, 0.1, LEAST_SHARE]) / temperature)
    _temper(posterior, temperature)
    np.testing.assert_allclose(posterior, expected)
