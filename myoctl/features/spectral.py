"""Features of the one-sided periodogram, whose bins add up to the window's mean square."""

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, double, fma, load, store
from myoctl.features import feature
from myoctl.features.common import FLOOR, emit, lane_rows
from myoctl.features.fourier import IMAGINARY, REAL, add_fourier
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Ints, Samples

MNF, MDF, PKF, TTP, MNP, PSR = range(6)
NEAR_PEAK_HZ = 20.0  # to either side, for the power spectrum ratio


def _register(name: str, row: int) -> None:
    feature(name)(lambda plan: emit(plan, plan.shared(_measures)[row : row + 1]))


for _row, _name in enumerate(("mnf", "mdf", "pkf", "ttp", "mnp", "psr")):
    _register(_name, _row)


def _measures(plan: Plan) -> Floats:
    signal, spacing = lane_rows(plan, plan.window, 2), plan.pipeline.rate / plan.window
    plan.add(_gather, plan.history, plan.end, signal)
    power, out = lane_rows(plan, plan.window // 2 + 1), lane_rows(plan, 6)
    plan.add(_measure, add_fourier(plan, signal), spacing, power, out)
    return out


@kernel
def _gather(history: Samples, end: Ints, signal: Floats) -> None:
    mask, start = len(history) - 1, end[0] - len(signal)
    for n in range(len(signal)):
        for c in range(0, history.shape[1], LANES):
            store(signal, (n, REAL, c), load(history, ((start + n) & mask, c)))


@kernel
def _measure(spectrum: Floats, spacing: float, power: Floats, out: Floats) -> None:
    length, reach = len(spectrum), int(NEAR_PEAK_HZ / spacing + 1e-9)
    for c in range(0, out.shape[1], LANES):
        total = moment = highest = peak = double(0)
        for k in range(len(power)):
            real, imaginary = load(spectrum, (k, REAL, c)), load(spectrum, (k, IMAGINARY, c))
            sides = 1 if k == 0 or 2 * k == length else 2
            value = fma(real, real, imaginary * imaginary) * (sides / length**2)
            store(power, (k, c), value)
            total, moment = total + value, fma(value, k, moment)
            peak, highest = fma(value > highest, k - peak, peak), max(value, highest)
        running = below_half = near_peak = double(0)
        for k in range(len(power)):
            running += load(power, (k, c))
            below_half += running < total / 2
            near_peak = fma(load(power, (k, c)), abs(k - peak) < reach + 1, near_peak)
        store(out, (MNF, c), spacing * moment / (total + FLOOR))
        store(out, (MDF, c), spacing * below_half)
        store(out, (PKF, c), spacing * peak)
        store(out, (TTP, c), total)
        store(out, (MNP, c), total / len(power))
        store(out, (PSR, c), near_peak / (total + FLOOR))
