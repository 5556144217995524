from itertools import combinations

import numpy as np
import pytest

from myocal.dataset.layouts import find_layout
from myoctl.decoding.conditioning.scheduler import Scheduler
from support.signals import bare_model, simulated, windows


def reference(signal, pairs):
    """`signal` starts eight samples before the window, which differences reach back into."""
    x, d1, d2 = signal[8:], np.diff(signal, axis=0)[7:], np.diff(signal, 2, axis=0)[6:]
    rows = [*(np.log(abs(v).mean(0)) for v in (x, d1, d2)), np.log(np.mean(x**2, 0))]
    rows += [np.mean(x * signal[7:-1] < 0, 0), np.mean(d1 * np.diff(signal, axis=0)[6:-1] < 0, 0)]
    if x.shape[1] <= 16:
        rows.append(np.sqrt(abs(x).mean(0)))
        rows += [np.log(np.mean((x - signal[8 - lag : -lag]) ** 2, 0)) for lag in (1, 2, 4, 8)]
    a, b = np.array(pairs, int).reshape(-1, 2).T
    for v in (x, d1, d2):
        r = np.sum(v[:, a] * v[:, b], 0) / np.sqrt(
            np.sum(v[:, a] ** 2, 0) * np.sum(v[:, b] ** 2, 0)
        )
        rows.append(abs(np.arctanh(0.99 * r)))
    rows.append(abs(np.sum(x[:, a] * x[:, b], 0)) / np.sum(x[:, a] ** 2 + x[:, b] ** 2, 0))
    return np.concatenate(rows)


@pytest.mark.parametrize(
    ("channels", "layout", "pairs"),
    [
        (1, "", []),
        (10, "", list(combinations(range(10), 2))),
        (20, "", []),
        (20, "ring", sorted([(0, 19), *((c, c + 1) for c in range(19))])),
    ],
)
def test_matches_its_definition(channels, layout, pairs):
    layout = find_layout(layout, None, channels)
    model = bare_model(channels, ("logcorr",), window=150, step=40, layout=layout)
    for signal, scheduler in windows(model, simulated(electrodes=channels).emg[:2000], lookback=8):
        np.testing.assert_allclose(scheduler.plan.values, reference(signal, pairs), atol=2e-4)


def test_is_blind_to_polarity():
    model, rows = bare_model(8, ("logcorr",)), simulated().emg[:1500]
    flipped = rows * np.array([1, -1, 1, 1, -1, -1, 1, 1], np.float32)
    for (_, one), (_, other) in zip(windows(model, rows), windows(model, flipped), strict=True):
        np.testing.assert_allclose(one.plan.values, other.plan.values, atol=1e-6)


def test_a_channel_takes_exactly_the_values_that_it_changes():
    model, rows = bare_model(8, ("logcorr",)), simulated().emg[1000:1200]
    changed = rows.copy()
    changed[:, 5] = np.random.default_rng(0).normal(0, 1e-3, 200)
    (_, before), (_, after) = next(windows(model, rows)), next(windows(model, changed))
    scheduler = Scheduler(model)
    scheduler.leave_out(np.arange(8) == 5)
    assert (scheduler.lost == (before.plan.values != after.plan.values)).all()


def test_a_spike_leaves_no_residue_in_the_sums():
    model, rows = bare_model(8, ("logcorr",)), simulated().emg[:12000].copy()
    rows[300] = 1e4
    *_, (signal, scheduler) = windows(model, rows, lookback=8)
    expected = reference(signal, list(combinations(range(8), 2)))
    np.testing.assert_allclose(scheduler.plan.values, expected, atol=2e-4)
