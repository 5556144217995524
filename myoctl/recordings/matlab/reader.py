"""MATLAB files: Ninapro's variables, BioPatRec's `recSession`, and OT BioLab's export."""

from dataclasses import replace
from typing import Any

import numpy as np

from myoctl.model.classes import REST
from myoctl.recordings.hdf5.matlab import load_matlab_73
from myoctl.recordings.labels.codes import with_numbered_labels
from myoctl.recordings.matlab.structure import check_matlab
from myoctl.recordings.otb.grids import with_grid
from myoctl.recordings.reading import Reading, some
from myoctl.recordings.recording import UNLABELLED, Recording
from myoctl.recordings.signals.assembly import assemble
from myoctl.recordings.signals.choice import Signal, choose_emg
from myoctl.recordings.signals.units import split_unit, volts_per
from myoctl.support.arrays import Array

Variables = dict[str, Any]
_WANTED = (
    *("emg", "frequency", "fs", "restimulus", "stimulus", "rerepetition", "repetition"),
    *("exercise", "recSession", "Data", "Description", "SamplingFrequency"),
)


def read_matlab(reading: Reading) -> Recording:
    with reading.library("a MATLAB file"):
        with reading.path.open("rb") as file:
            is_hdf5 = file.read(10) == b"MATLAB 7.3"
        found, names = load_matlab_73(reading, _WANTED) if is_hdf5 else _load(reading)
        if "recSession" in found:
            return _biopatrec(reading, found["recSession"])
        if "emg" in found:
            return _ninapro(reading, found)
        if "Data" in found and "Description" in found:
            return _otbiolab(reading, found)
    there = some(names) or "nothing"
    return reading.refuse(f"no `emg`, `recSession` or OT BioLab `Data` in it; it holds {there}")


def _load(reading: Reading) -> tuple[Variables, list[str]]:
    """The wanted variables of a file of version 5 to 7, and the names of all."""
    from scipy.io import loadmat, whosmat

    check_matlab(reading)
    with reading.path.open("rb") as file:
        found = loadmat(file, variable_names=_WANTED)
    if "recSession" in found:
        session = found["recSession"].ravel()[0]
        found["recSession"] = {name: session[name] for name in session.dtype.names}
    return found, [name for name, _, _ in whosmat(reading.path)]


def _ninapro(reading: Reading, found: Variables) -> Recording:
    emg = _matrix(reading, found, "emg")
    stated = next((_scalar(reading, found, k) for k in ("frequency", "fs") if k in found), None)
    if stated is None and not reading.options.rate:
        reading.refuse("no sampling rate in it; give --rate (Ninapro DB2: 2000, DB5: 200)")
    names = ("restimulus", "rerepetition") if "restimulus" in found else ("stimulus", "repetition")
    columns = {name: _numbers(reading, found, name).ravel() for name in names if name in found}
    length = min([len(emg), *map(len, columns.values())])
    for name, column in columns.items():
        if abs(len(column) - len(emg)) > len(emg) / 100 or not np.all(abs(column) < 2.0**15):
            reading.refuse(f"`{name}` must be a small number for each of {len(emg)} samples")
        if len(column) != len(emg):
            reading.note(f"`{name}` and `emg` differ in length; both are cut to {length} samples")
    signals = [Signal(column, rate=stated, emg=True) for column in range(emg.shape[1])]
    recording = _assemble(reading, "Ninapro MATLAB file", emg[:length], signals)
    if names[0] not in columns:
        return recording
    if "exercise" in found:
        reading.note("where each exercise numbers its movements from 1, do not mix exercises")
    recording = with_numbered_labels(reading, recording, columns[names[0]][:length])
    rep = _spread(columns[names[1]][:length]) if names[1] in columns else None
    return replace(recording, rep=rep, cued=names[0] == "stimulus")


def _spread(rep: Array) -> Array | None:
    """Rest is repetition 0 throughout; give it that of the movement before, so it can be split."""
    if not rep.any():
        return None
    rows = np.maximum.accumulate(np.where(rep != 0, np.arange(len(rep)), np.argmax(rep != 0)))
    spread: Array = rep[rows].astype(np.int16)
    return spread


def _biopatrec(reading: Reading, session: Variables) -> Recording:
    data = np.atleast_3d(_numbers(reading, session, "tdata"))
    rate, hold, pause, rounds = (_scalar(reading, session, k) for k in ("sF", "cT", "rT", "nR"))
    movements = _texts(session.get("mov", []))
    if data.ndim != 3 or len(movements) != data.shape[2]:
        reading.refuse(f"`tdata` is {list(data.shape)}, but `mov` names {len(movements)} movements")
    samples, period = len(data), (hold + pause) * rate
    if not (rate > 0 and hold > 0 and pause >= 0 and 1 <= rounds < samples / max(period, 1) + 1):
        reading.refuse(f"{rounds:g} rounds of {hold:g} + {pause:g} s do not fit `tdata`")
    rep, phase = np.divmod(np.arange(samples) + 0.5, period)
    moving = (abs(phase / rate - hold / 2) < 0.35 * hold) & (rep < rounds)
    resting = (abs(phase / rate - hold - pause / 2) < 0.25 * pause) & (rep < rounds)
    idle = np.where(resting, 0, UNLABELLED)
    reading.note("the middle 70 % of each contraction and 50 % of each rest are labelled")
    signals = [Signal(column, rate=rate, emg=True) for column in range(data.shape[1])]
    emg = np.moveaxis(data, 2, 0).reshape(-1, data.shape[1])
    return replace(
        _assemble(reading, "BioPatRec recSession", emg, signals),
        classes=(REST, *movements),
        label=np.concatenate([np.where(moving, k + 1, idle) for k in range(len(movements))]),
        rep=np.tile(rep.astype(np.int32) + 1, len(movements)),
        gaps=tuple(range(samples, len(emg), samples)),
    )


def _otbiolab(reading: Reading, found: Variables) -> Recording:
    data, names = _matrix(reading, found, "Data"), _texts(found["Description"])
    if len(names) != data.shape[1]:
        reading.refuse(f"`Description` names {len(names)} of the {data.shape[1]} columns of `Data`")
    rate = _scalar(reading, found, "SamplingFrequency")
    scales = [volts_per(split_unit(name)[1]) for name in names]
    # The names are free text, but only the EMG is in the smallest unit.
    finest = min((scale for scale in scales if scale and scale < 1), default=0)
    signals = [Signal(k, names[k], scale, rate, scale == finest) for k, scale in enumerate(scales)]
    return with_grid(reading, _assemble(reading, "OT BioLab MATLAB export", data, signals))


def _assemble(reading: Reading, kind: str, data: Array, signals: list[Signal]) -> Recording:
    chosen = choose_emg(reading, signals)
    emg = data if chosen == signals else data[:, [signal.column for signal in chosen]]
    return assemble(reading, kind, emg, chosen)


def _numbers(reading: Reading, found: Variables, name: str) -> Array:
    if name not in found:
        reading.refuse(f"`{name}` is missing")
    value = np.asarray(found[name])
    if value.dtype == object and value.size == 1:  # a cell of one
        value = np.asarray(value.item())
    if value.dtype.kind not in "iuf" or not value.size:
        reading.refuse(f"`{name}` must hold real numbers")
    return value


def _matrix(reading: Reading, found: Variables, name: str) -> Array:
    value = _numbers(reading, found, name)
    if value.ndim != 2 or value.shape[1] > max(512, len(value)):
        reading.refuse(f"`{name}` is {list(value.shape)}; it must be [samples, channels]")
    return value


def _scalar(reading: Reading, found: Variables, name: str) -> float:
    if (value := _numbers(reading, found, name)).size != 1:
        reading.refuse(f"`{name}` must be one number")
    return float(value.item())


def _texts(cells: Any) -> list[str]:
    return ["".join(map(str, np.ravel(cell))).strip() for cell in np.ravel(cells)]
