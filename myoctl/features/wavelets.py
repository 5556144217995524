"""Wavelet energies, with the window mirrored at its ends as PyWavelets does by default."""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, double, fma, load, log, single, store
from myoctl.features import feature
from myoctl.features.common import FLOOR, emit, lane_rows
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Ints, Samples

# The low-pass decomposition filters of Daubechies' least asymmetric wavelets.
SYM4 = (
    *(-0.0757657147892733, -0.0296355276459985, 0.4976186676320155, 0.8037387518059161),
    *(0.2978577956052774, -0.0992195435768472, -0.0126039672620378, 0.0322231006040427),
)
SYM5 = (
    *(0.0273330683450780, 0.0295194909257746, -0.0391342493023831, 0.1993975339773936),
    *(0.7234076904024206, 0.6339789634582119, 0.0166021057645223, -0.1753280899084505),
    *(-0.0211018340247589, 0.0195388827352867),
)


@feature("dwt")
def dwt(plan: Plan) -> None:
    """The energies of the three details of sym4, finest first, and of the approximation."""
    bands, out = plan.shared(_window), lane_rows(plan, 4)
    for level in range(3):
        bands = _add_level(plan, bands[:1], SYM4)
        plan.add(_energies, bands[1:], out[level : level + 1])
    plan.add(_energies, bands[:1], out[3:])
    emit(plan, out)


@feature("wpt")
def wpt(plan: Plan) -> None:
    """The log RMS of the sixteen leaves of a four-level sym5 packet, in their natural order."""
    bands, out = plan.shared(_window), lane_rows(plan, 16)
    for _ in range(4):
        bands = _add_level(plan, bands, SYM5)
    plan.add(_energies, bands, out)
    plan.add(_log_rms, bands.shape[1], out)
    emit(plan, out)


def _window(plan: Plan) -> Floats:
    out = lane_rows(plan, 1, plan.window, dtype=np.float32)
    plan.add(_gather, plan.history, plan.end, out[0])
    return out


def _add_level(plan: Plan, bands: Floats, low: tuple[float, ...]) -> Floats:
    """Split each of [band, sample, channel] into its low and its high half."""
    taps, length = len(low), bands.shape[1]
    filters = np.array([low, np.flip(low) * (-1) ** np.arange(1, taps + 1)], np.float32)
    mirrored = np.pad(np.arange(length), taps, "symmetric")
    count = (length + taps - 1) // 2
    rows = mirrored[taps + 1 + 2 * np.arange(count)[:, None] - np.arange(taps)]
    out = lane_rows(plan, 2 * len(bands), count, dtype=np.float32)
    plan.add(_split, bands, rows, filters, out)
    return out


@kernel
def _gather(history: Samples, end: Ints, out: Samples) -> None:
    mask, start = len(history) - 1, end[0] - len(out)
    for n in range(len(out)):
        for c in range(0, history.shape[1], LANES):
            store(out, (n, c), load(history, ((start + n) & mask, c)))


@kernel
def _split(bands: Samples, rows: Ints, filters: Samples, out: Samples) -> None:
    for band in range(len(bands)):
        for n in range(len(rows)):
            for c in range(0, bands.shape[2], LANES):
                low = high = single(0)
                for tap in range(rows.shape[1]):
                    x = load(bands, (band, rows[n, tap], c))
                    low, high = fma(x, filters[0, tap], low), fma(x, filters[1, tap], high)
                store(out, (2 * band, n, c), low)
                store(out, (2 * band + 1, n, c), high)


@kernel
def _energies(bands: Samples, out: Floats) -> None:
    for band in range(len(bands)):
        for c in range(0, bands.shape[2], LANES):
            total = double(0)
            for n in range(bands.shape[1]):
                x = double(load(bands, (band, n, c)))
                total = fma(x, x, total)
            store(out, (band, c), total)


@kernel
def _log_rms(length: int, energies: Floats) -> None:
    for band in range(len(energies)):
        for c in range(0, energies.shape[1], LANES):
            store(energies, (band, c), 0.5 * log(load(energies, (band, c)) / length + FLOOR))
