"""Each feature beside a plain reference from its definition, or beside another library's."""

import numpy as np
import pytest
import pywt
from scipy import linalg, signal

from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.features import feature_names
from myoctl.support.errors import InputError
from support.signals import bare_model, simulated, windows

RATE = 1000
NEED_A_LAYOUT = {"intensity", "icg", "ims", "diff", "td-pca"}


def zc(x, threshold=0):
    return [np.sum((x[1:] * x[:-1] < 0) & (abs(np.diff(x)) >= threshold))]


def ssc(x, threshold=0):
    d = np.diff(x)
    return [np.sum((d[1:] * d[:-1] < 0) & (np.maximum(abs(d[1:]), abs(d[:-1])) >= threshold))]


def ar(x, order):
    r = np.correlate(x, x, "full")[len(x) - 1 :]
    return list(linalg.solve_toeplitz(r[:order], r[1 : order + 1]))


def spectral(measure):
    return lambda x: [measure(*signal.periodogram(x, RATE, detrend=False, scaling="spectrum"))]


def asm(x):
    place = np.arange(1, len(x) + 1) / len(x)
    return abs(np.mean((x + 0j) ** np.where((place >= 0.25) & (place <= 0.75), 0.5, 0.75)))


def ntdfs(x):
    powers = [np.sum(x**2), np.mean(np.diff(x) ** 2), np.mean(np.diff(x, 2) ** 2)]
    return np.log(
        [asm(x), np.mean(np.sqrt(abs(x))), *powers, np.exp(np.mean(np.log(abs(x) + 1e-15)))]
    )


def tdpsd(x):
    def descriptors(v):
        d1, d2 = np.diff(v), np.diff(v, 2)
        powers = [np.sum(v**2), np.sum(d1**2) / (len(v) - 1), np.sum(d2**2) / (len(v) - 1)]
        m0, m2, m4 = np.sqrt(powers) ** 0.1 / 0.1
        shape = [m0 / np.sqrt(abs((m0 - m2) * (m0 - m4))), m2 / np.sqrt(m0 * m4)]
        return np.log(np.abs([m0, m0 - m2, m0 - m4, *shape, abs(d1).sum() / abs(d2).sum()]))

    x = x * 0.01 / 5e-5
    a, b = descriptors(x), descriptors(np.log(x**2 + np.finfo(float).eps))
    return -2 * a * b / (a**2 + b**2)


def wpt(x):
    leaves = pywt.WaveletPacket(x, "sym5", maxlevel=4).get_level(4, "natural")
    return [np.log(np.sqrt(np.mean(leaf.data**2))) for leaf in leaves]


def joined(*names):
    return lambda x: np.concatenate([REFERENCES[name](x) for name in names])


REFERENCES = {
    "mav": lambda x: [abs(x).mean()],
    "rms": lambda x: [np.sqrt(np.mean(x**2))],
    "var": lambda x: [np.sum(x**2) / (len(x) - 1)],
    "wl": lambda x: [abs(np.diff(x)).sum()],
    "zc": zc,
    "ssc": ssc,
    "htd": joined("mav", "zc", "ssc", "wl"),
    "mnf": spectral(lambda f, p: f @ p / p.sum()),
    "mdf": spectral(lambda f, p: f[np.searchsorted(p.cumsum(), p.sum() / 2)]),
    "pkf": spectral(lambda f, p: f[p.argmax()]),
    "ttp": spectral(lambda f, p: p.sum()),
    "mnp": spectral(lambda f, p: p.mean()),
    "psr": spectral(lambda f, p: p[abs(f - f[p.argmax()]) <= 20.001].sum() / p.sum()),
    "ar4": lambda x: ar(x, 4),
    "ar6": lambda x: ar(x, 6),
    "tdar6": joined("rms", "ar6"),
    "td5ar6": joined("htd", "rms", "ar6"),
    "td2": lambda x: [abs(np.sum(np.sqrt(x + 0j))), asm(x)],
    "ntdfs": ntdfs,
    "tdpsd": tdpsd,
    "dwt": lambda x: [np.sum(band**2) for band in pywt.wavedec(x, "sym4", level=3)[::-1]],
    "wpt": wpt,
}


def model_of(name, channels, scale=5e-5, **settings):
    arrays = {"signal.scale": np.full(channels, scale)}
    return bare_model(channels, (name,), RATE, arrays=arrays, **settings)


def test_every_feature_has_a_reference_here_or_in_a_file_of_its_own():
    elsewhere = NEED_A_LAYOUT | {"logcorr", "tmd", "ed", "tmavdd", "kde", "envelope"}
    assert set(feature_names()) == REFERENCES.keys() | elsewhere


@pytest.mark.parametrize(("window", "step"), [(200, 50), (307, 51)])
@pytest.mark.parametrize("name", REFERENCES)
def test_matches_its_reference(name, window, step):
    rows = simulated(electrodes=18).emg[600:1400]
    for x, scheduler in windows(model_of(name, 18, window=window, step=step), rows):
        expected = np.array([REFERENCES[name](channel) for channel in x.T]).T
        found = scheduler.plan.values.reshape(expected.shape)
        size = abs(expected).max(axis=1, keepdims=True)
        np.testing.assert_allclose(found / size, expected / size, rtol=2e-4, atol=2e-4)


@pytest.mark.parametrize("reference", [zc, ssc])
def test_a_threshold_ignores_small_changes(reference):
    model = model_of(reference.__name__, 8, threshold=2e-5)
    for x, scheduler in windows(model, simulated().emg[1000:1500]):
        expected = [reference(channel, np.float32(2e-5))[0] for channel in x.T]
        assert scheduler.plan.values.tolist() == expected
        assert sum(expected) < sum(reference(channel)[0] for channel in x.T)


@pytest.mark.parametrize("name", sorted(set(feature_names()) - NEED_A_LAYOUT))
def test_is_finite_on_a_flat_channel_in_volts_and_in_counts(name):
    for unit in (1, 2e7):
        rows = simulated().emg[600:1200] * unit
        rows[:, 2], rows[:, 3] = 0, 0.01 * unit
        for _, scheduler in windows(model_of(name, 8, 5e-5 * unit), rows):
            assert np.isfinite(scheduler.plan.values).all()


def test_shared_work_is_done_once():
    def stages(*names):
        return len(Scheduler(bare_model(4, names)).plan.stages)

    assert stages("mnf", "mdf", "pkf") == stages("mnf") + 2  # one copy each, and no more


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match=r"unknown feature 'rsm'.*rms"):
        Scheduler(bare_model(4, ("rsm",)))
