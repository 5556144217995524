import numpy as np
import pytest

from myoctl.daemon.preflight import Heard
from myoctl.daemon.recording.timeline import measure_rate
from myoctl.source import Stream


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("rate", "off"), [(1925.926, True), (2048, True), (2000.4, False)])
def test_a_check_tells_neighbouring_rates_apart_through_jitter_and_a_stall(rate, off, seed):
    counts = 27 * np.arange(1, 223)
    times = counts / rate + np.random.default_rng(seed).exponential(0.004, len(counts))
    times[-30] += 0.3
    measured = measure_rate(np.maximum.accumulate(times), counts)
    assert measured.measured == pytest.approx(rate, rel=1e-3)
    assert Heard(Stream(2000, [0]), measured, np.ones(1), 0, 0).off_rate == off
