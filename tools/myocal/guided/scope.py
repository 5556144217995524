"""The live signal as the page draws it: traces, levels, and each electrode's health in words."""

from typing import Any

import numpy as np
from scipy import signal

from myocal.dataset.bad_channels import find_bad_channels
from myocal.dataset.filter_design import design_filter
from myoctl.protocol.tap_client import TapBlock
from myoctl.recordings import Recording

SECONDS, POINTS = 3.0, 150  # of a trace; each point is the largest magnitude in its time
_LOUD = 8.0  # times the median level: without a calibration, that is no muscle
WORDS = {
    "ok": "Good",
    "flat": "No signal: check that it touches the skin and is plugged in",
    "railed": "Overloaded: check its cable and the reference electrode",
    "hum": "Mains hum: press it down, or moisten the skin",
    "noisy": "Noisy: it may be loose",
    "excluded": "Not used, as it was bad during calibration",
    "unread": "Not used by this model",
}


class Scope:
    def __init__(self, rate: float, channels: int) -> None:
        self._rate, self._bin = rate, max(1, round(rate * SECONDS / POINTS))
        self._sections = design_filter(rate, (min(20.0, rate / 10), 450.0))
        self._state = np.zeros((len(self._sections), 2, channels))
        self._raw: list[TapBlock] = []
        self._pending = np.zeros((0, channels))
        self._peaks, self._powers = np.zeros((2, POINTS, channels))
        self._faults: dict[int, str] = {}

    def feed(self, block: TapBlock) -> None:
        if not len(rows := np.nan_to_num(block.rows, posinf=0, neginf=0)):
            return
        if block.gap or not self._state.any():
            self._state = signal.sosfilt_zi(self._sections)[:, :, None] * rows[0]
        filtered, self._state = signal.sosfilt(self._sections, rows, 0, self._state)
        pending = np.vstack([self._pending, filtered])
        whole = len(pending) // self._bin * self._bin
        bins, self._pending = pending[:whole].reshape(-1, self._bin, rows.shape[1]), pending[whole:]
        self._peaks = np.vstack([self._peaks, abs(bins).max(axis=1)])[-POINTS:]
        self._powers = np.vstack([self._powers, np.square(bins).mean(axis=1)])[-POINTS:]
        self._raw = [*self._raw[-99:], block._replace(rows=rows)]

    def examine(self) -> None:
        """Judge the electrodes against each other, for when there is no model to judge them by."""
        if self._raw:
            rows = np.vstack([block.rows for block in self._raw])
            level = np.sqrt(np.quantile(self._powers, 0.2, axis=0))
            loud = np.flatnonzero(level > _LOUD * np.median(level)).tolist()
            found = find_bad_channels(Recording("live", rows, self._rate))
            self._faults = dict.fromkeys(loud, "noisy") | found

    def view(self, channel_health: list[dict[str, Any]], first: int, count: int) -> dict[str, Any]:
        """With traces for `count` channels from index `first`, in percent of `scale`."""
        levels = np.sqrt(self._powers[-10:].mean(axis=0))
        judged = {entry["channel"] - 1: entry["health"] for entry in channel_health}
        faults, otherwise = (judged, "unread") if judged else (self._faults, "ok")
        scale = max(np.quantile(self._peaks.max(axis=0), 0.75), 8 * np.median(self._peaks), 1e-12)
        traces = np.minimum(100 * self._peaks[:, first : first + count].T / scale, 100)
        return {
            "levels": levels.tolist(),
            "health": [faults.get(channel, otherwise) for channel in range(len(levels))],
            "first": first,
            "traces": traces.round().astype(int).tolist(),
            "scale": float(scale),
        }
