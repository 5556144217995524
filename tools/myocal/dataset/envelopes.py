"""Electrodes that give an envelope: their filter, their scale, and which of them are bad."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from myoctl.decoding.electrodes.vitals import LEVEL, REPEATS
from myoctl.recordings import Recording
from myoctl.support.arrays import Array
from myoctl.support.text import printable

CUTOFF = 20.0  # Hz: above what a muscle can do, and below the mains
RESTING = 0.003  # of the loudest levels: any less is rest, however many times less it is
HINT = "looks like an envelope (rectified and smoothed), so train with --envelope"


def envelope_arrays(recordings: Sequence[Recording]) -> dict[str, Array]:
    """A low-pass with no notch, and the floor that is added to levels so that they have logs."""
    rate = recordings[0].rate
    sections = signal.butter(2, min(CUTOFF, rate / 3), fs=rate, output="sos")
    return {"filter": sections, "envelope.floor": np.array(max(map(resting_floor, recordings)))}


def kind_warning(recordings: Sequence[Recording], envelope: bool) -> str | None:
    """Where the signal is not of the kind that it is trained as."""
    found = [each.name for each in recordings if each.looks_like_envelope]
    if found and not envelope:
        return printable(f"{found[0]} {HINT}")
    if envelope and not found:
        name = printable(recordings[0].name)
        return f"{name} does not look like an envelope; raw EMG is trained without --envelope"
    return None


def diagnose_envelopes(table: Array) -> dict[int, str]:
    """Channel index to fault, from the vitals of many windows, [windows, measure, channels].

    A sound electrode may hold one value at rest, and reach its rail in a contraction. So the only
    bad one is the one that does not follow the muscles.
    """
    quiet, loud = np.quantile(table[:, LEVEL], [0.02, 0.98], axis=0)
    reach = loud - quiet
    others_rise = (reach <= 0.25 * reach.max()) | np.any(loud > 3 * quiet)
    idle = (loud <= 1.5 * quiet) & others_rise
    low = quiet <= 0.1 * loud.max() if reach.any() else idle
    still = np.median(table[:, REPEATS], axis=0) > 0.5
    faults = np.where(low, "flat", np.where(still, "railed", "noisy"))
    return {channel: str(faults[channel]) for channel in np.flatnonzero(idle).tolist()}


def resting_floor(recording: Recording) -> float:
    rows = recording.emg[:: 1 + len(recording) // 2000].astype(float)
    loud = np.quantile(abs(np.nan_to_num(rows, posinf=0, neginf=0)), 0.99, axis=0)
    return float(RESTING * loud.mean() * recording.scale)
