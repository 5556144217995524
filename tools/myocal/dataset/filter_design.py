"""Designing the filter that a model carries, and finding the mains frequency."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from myoctl.recordings import Recording
from myoctl.support.arrays import Floats
from myoctl.support.errors import InputError

NOTCH_WIDTH = 3.0  # Hz: covers the drift of the mains, and settles with a time constant of 0.1 s
_SLOWEST = 150.0  # Hz: below this the spectrum does not reach past the mains
_USABLE = 0.95  # of the Nyquist frequency


def design_filter(
    rate: float,
    band: tuple[float, float] = (20.0, 450.0),
    mains: float = 0.0,
    harmonics: int = 1,
    order: int = 2,
) -> Floats:
    """Second-order sections: a Butterworth band-pass, then a notch at each multiple of the mains.

    An upper edge or a notch that the rate cannot hold is left out.
    """
    low, high = band
    top = _USABLE * rate / 2
    if not 0 < low < min(high, top):
        raise InputError(f"the band {low:g}-{high:g} Hz is empty at a rate of {rate:g} Hz")
    edges, kind = ((low, high), "bandpass") if high < top else (low, "highpass")
    sections = [signal.butter(order, edges, kind, fs=rate, output="sos")]
    for frequency in mains * np.arange(1, harmonics + 1):
        if 0 < frequency < min(high, top):
            sections.append(
                np.concatenate(signal.iirnotch(frequency, frequency / NOTCH_WIDTH, rate))
            )
    return np.vstack(sections)


def find_mains(recordings: Sequence[Recording]) -> float:
    """50 or 60, whichever stands out more from the spectrum around it; 0 if neither does."""
    rate = recordings[0].rate
    if rate < _SLOWEST:
        return 0.0
    length = round(rate)  # 1 Hz bins
    spectra = []
    for recording in recordings:
        starts = np.arange(0, len(recording) - length + 1, length)
        for start in starts[:: max(1, len(starts) // 120)]:
            frequencies, power = signal.periodogram(
                recording.volts(start, start + length).astype(float), rate, "hann", axis=0
            )
            spectra.append(power[:80])
    if not spectra:
        return 0.0
    # The mean of logs weighs rest, where a hum shows, as much as the contractions that drown it.
    spectrum = np.mean(np.log(np.array(spectra) + 1e-60), axis=0)

    def prominence(mains: float) -> float:
        distance = abs(frequencies[:80] - mains)
        excess = spectrum[distance.argmin()] - spectrum[(distance > 2.5) & (distance < 7)].mean(0)
        return float(np.mean(np.clip(excess, 0, 3)))  # or one loose electrode would decide

    best = max((50.0, 60.0), key=prominence)
    return best if prominence(best) > 0.2 + 2 / np.sqrt(len(spectra)) else 0.0
