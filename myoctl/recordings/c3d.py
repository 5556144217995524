"""C3D from motion capture: the EMG among its analog channels, and its events as markers."""

import math
import warnings
from typing import Any

import numpy as np

from myoctl.recordings.labels.markers import Marker, with_markers
from myoctl.recordings.reading import Reading
from myoctl.recordings.recording import Recording
from myoctl.recordings.signals.assembly import assemble
from myoctl.recordings.signals.choice import Signal, by_device, choose_emg, signal_in


def read_c3d(reading: Reading) -> Recording:
    c3d = reading.optional("c3d", "C3D")
    with reading.path.open("rb") as file, reading.library("C3D"), np.errstate(all="ignore"):
        warnings.filterwarnings(
            "ignore", "No (point|analog) data|missing parameter|.* 512 bytes rem"
        )
        trial = _tolerant(c3d.Reader)(file)
        if not trial.analog_used or not trial.analog_per_frame:
            reading.refuse("no analog channels in it, so no EMG")
        if int(trial.analog_used) * trial.analog_per_frame > reading.path.stat().st_size:
            reading.refuse("the file holds no samples")
        chosen = choose_emg(reading, _signals(trial))
        columns = [signal.column for signal in chosen]
        frames = [analog[columns].T.astype("f4") for _, _, analog in trial.read_frames(copy=False)]
        emg = np.concatenate(frames) if frames else np.zeros(0)
        recording = assemble(reading, "C3D", emg, chosen)
        markers = _events(trial, recording.rate)
    return with_markers(reading, recording, markers)


def _tolerant(reader: Any) -> Any:
    """The library wants the two rates in an exact ratio, which float32 denies to 59.94 Hz."""

    class Trial(reader):  # type: ignore[misc]
        @property
        def point_rate(self) -> float:
            return float(super().point_rate)

        @property
        def analog_rate(self) -> float:
            stated = float(super().analog_rate)
            exact = int(self.header.analog_per_frame) * self.point_rate
            return exact if math.isclose(stated, exact, rel_tol=1e-5) else stated

    return Trial


def _signals(trial: Any) -> list[Signal]:
    count, rate = int(trial.analog_used), float(f"{trial.analog_rate:.7g}")
    names, units, devices = (
        _texts(trial, f"ANALOG:{key}", count) for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    return by_device([signal_in(units[k], k, names[k], rate) for k in range(count)], devices)


def _events(trial: Any, rate: float) -> list[Marker]:
    """Their times count from the capture's first frame, of which the file may hold a later part."""
    used, times = trial.get("EVENT:USED"), trial.get("EVENT:TIMES")
    if used is None or times is None or not (count := int(used.int16_value)):
        return []
    minutes, seconds = times.float_array.reshape(-1, 2)[:count].T.astype(float)
    moments = 60 * minutes + seconds - (int(trial.first_frame) - 1) / float(trial.point_rate)
    labels, sides = (_texts(trial, f"EVENT:{key}", len(moments)) for key in ("LABELS", "CONTEXTS"))
    return [
        Marker(round(moment * rate), None, label if side in ("", "General") else f"{side} {label}")
        for moment, label, side in zip(moments.tolist(), labels, sides, strict=True)
    ]


def _texts(trial: Any, key: str, count: int) -> list[str]:
    """A parameter holds 255 texts at most; more go on in `LABELS2` and so on."""
    texts: list[str] = []
    for suffix in ("", "2", "3"):
        if (parameter := trial.get(key + suffix)) is not None and parameter.total_bytes:
            texts += [str(text).strip("\0 ") for text in np.ravel(parameter.string_array)]
    return [*texts, *[""] * count][:count]
