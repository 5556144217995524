import numba
import numpy as np
import pytest
from scipy import signal

from myocal.dataset.filter_design import design_filter, find_mains
from myoctl.compiled import lanes
from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import load, log, store
from myoctl.decoding.conditioning.filter import group_delay
from myoctl.decoding.conditioning.scheduler import Scheduler
from support.signals import bare_model, simulated, windows


@pytest.mark.parametrize("rate", [200, 512, 1000, 2048, 10240])
def test_is_scipys_filter_from_the_first_samples_steady_state(rate):
    step = rate // 10
    rows = np.random.default_rng(0).normal(5000, 1, (10 * step, 19)).astype(np.float32)
    model = bare_model(19, rate=rate, window=step, step=step)
    sections = model.arrays.stored["filter"]
    state = signal.sosfilt_zi(sections)[..., None] * rows[0].astype(float)
    expected = signal.sosfilt(sections, rows.astype(float), axis=0, zi=state)[0]
    found = np.concatenate([x for x, _ in windows(model, rows)])
    np.testing.assert_allclose(found, expected, atol=1e-5)
    assert abs(found).max() < 6  # an offset of 5000 leaves no transient


@pytest.mark.parametrize("harmonics", range(7))
def test_a_filter_of_any_length_is_scipys(harmonics):
    rows = np.random.default_rng(0).normal(0, 1, (1000, 35)).astype(np.float32)
    rows[0] = 0  # so that it starts at rest
    sections = design_filter(1000, mains=50, harmonics=harmonics, order=1)
    model = bare_model(35, window=100, step=100, arrays={"filter": sections})
    found = np.concatenate([x for x, _ in windows(model, rows)])
    np.testing.assert_allclose(found, signal.sosfilt(sections, rows, axis=0), atol=1e-6)


@pytest.mark.parametrize("channel", [0, 15, 16, 18])
@pytest.mark.parametrize("value", [np.nan, -np.inf, 2e12])
def test_the_signal_begins_anew_after_the_last_row_that_is_not_finite(channel, value):
    rows, scheduler = np.ones((40, 19), np.float32), Scheduler(bare_model(19))
    rows[[7, 29], channel] = value
    assert not list(scheduler.feed(rows))
    assert scheduler.since == 30


@pytest.mark.parametrize("rate", [200, 1000, 10240])
def test_passes_emg_and_stops_hum_at_every_rate(rate):
    sections = design_filter(rate, mains=60, harmonics=3)
    hum = [f for f in (60, 120, 180) if f < rate / 2]
    _, response = signal.sosfreqz(sections, [2, 85, *hum], fs=rate)
    assert abs(response[0]) < 0.02
    assert abs(response[1]) > 0.95
    assert abs(response[2:]).max() < 1e-6


def test_its_delay_is_scipys():
    model = bare_model(1)
    _, delay = signal.group_delay(signal.sos2tf(model.arrays.stored["filter"]), [85], fs=1000)
    assert 1000 * group_delay(model) == pytest.approx(delay[0], rel=1e-3)


def test_silence_comes_out_as_zeros_not_as_denormals():
    rows = np.zeros((60_000, 1), np.float32)
    rows[10] = 1
    *_, (x, _) = windows(bare_model(1, window=400, step=400), rows)
    assert not x.any()


@pytest.mark.parametrize("mains", [50.0, 60.0, 0.0])
def test_the_mains_are_found_in_the_signal(mains):
    assert find_mains([simulated(mains=mains)]) == mains


@pytest.mark.parametrize(("dtype", "tolerance"), [("f4", 1e-6), ("f8", 1e-14)])
def test_the_logarithm_of_lanes_is_numpys(dtype, tolerance):
    @numba.njit
    def logarithms(values):
        for first in range(0, len(values), lanes.LANES):
            store(values, (first,), log(load(values, (first,))))

    values = np.geomspace(1e-35, 1e35, 1600).astype(dtype)
    expected = np.log(values.astype(float))
    logarithms(values)
    np.testing.assert_allclose(values, expected, rtol=tolerance, atol=tolerance)


def test_a_kernel_that_allocates_does_not_compile():
    def allocate(n):
        return np.zeros(n).sum()

    # Numba quotes the lines above a fault, so a pattern that stood there would match itself.
    with pytest.raises(numba.TypingError, match="Only accept returning of array passed"):
        kernel(allocate)(3)
    assert numba.njit(allocate)(3) == 0
