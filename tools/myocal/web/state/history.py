"""One wearer's calibrations, models and test results, read afresh from the files."""

import csv
import re
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

import msgspec

from myocal.adapting.anchor import has_learnt
from myocal.adapting.model_backups import earlier_models
from myocal.guided.calibration.outcome import Outcome
from myocal.guided.files.calibrations import UNFINISHED, is_addition
from myoctl.model.file import MANIFEST, load_model, save_model
from myoctl.support.errors import InputError
from myoctl.support.files import write_text

NOTE = ".result.json"  # hidden, so that `myocal train` passes over it
_ASIDE = (MANIFEST, "rotation.npy")  # tuning changes the one, and undoing learning adds the other


class Note(msgspec.Struct):
    """What a calibration was for and how it went. An older folder has none."""

    purpose: str = "train"
    movements: tuple[str, ...] = ()
    quality: float | None = None  # the mean share of held-out windows that were right
    discarded: bool = False


@dataclass
class Score:
    kind: str
    time: float
    trials: int
    completed: float  # the share of them
    seconds: float | None  # the mean completion time


@dataclass
class Entry:
    name: str  # of the folder, or of the file for a model without one
    time: float
    note: Note
    fingerprint: str | None = None  # None if no model was kept
    in_use: bool = False
    interrupted: bool = False
    tests: list[Score] = field(default_factory=list)


def write_note(folder: Path, note: Note) -> None:
    write_text(folder / NOTE, msgspec.json.encode(note).decode())


def read_note(folder: Path) -> Note:
    try:
        return msgspec.json.decode((folder / NOTE).read_bytes(), type=Note)
    except (OSError, ValueError, msgspec.DecodeError):
        return Note()


def keep(folder: Path, outcome: Outcome) -> None:
    """Note how a calibration went, and save its model beside its folder."""
    shares = [float(each["share"]) for each in outcome.movements if each["share"] is not None]
    movements = tuple(dict.fromkeys(each.movement for each in outcome.repetitions))
    write_note(
        folder, Note(read_note(folder).purpose, movements, fmean(shares) if shares else None)
    )
    if outcome.model:
        save_model(outcome.model, _model_of(folder))


def mark_test(results: Path, model: Path) -> None:
    """Note which model a test is of."""
    write_text(_mark_of(results), fingerprint(model) or "")


def fingerprint(model: Path) -> str | None:
    """The checksums of a model's arrays: the same for as long as it is the same calibration."""
    try:
        with zipfile.ZipFile(model) as file:
            sums = [member.CRC for member in file.infolist() if member.filename not in _ASIDE]
    except (OSError, zipfile.BadZipFile):
        return None
    return f"{sum(sums):x}"


def calibration_folders(wearer_folder: Path) -> dict[str, Path]:
    return {path.name: path for path in sorted(wearer_folder.glob("2*")) if any(path.glob("*.xdf"))}


def find_model(wearer_folder: Path, model: Path, name: str) -> Path:
    """By an entry's name, which is looked up and never used as a path."""
    known = {key: _model_of(folder) for key, folder in calibration_folders(wearer_folder).items()}
    known |= {path.name: path for path in (model, *earlier_models(model).values())}
    if name not in known or not known[name].exists():
        raise InputError("that calibration is no longer kept")
    return known[name]


def entries(wearer_folder: Path, model: Path) -> list[Entry]:
    """Newest first. A model file has an entry of its own only if no calibration accounts for it."""
    found = []
    for name, folder in calibration_folders(wearer_folder).items():
        entry = Entry(name, _time_of(folder), read_note(folder), fingerprint(_model_of(folder)))
        entry.interrupted = (folder / UNFINISHED).exists()
        if entry.fingerprint or not is_addition(folder):  # which alone makes no model
            found.append(entry)
    for path in (model, *earlier_models(model).values()):
        if (mark := fingerprint(path)) and all(mark != each.fingerprint for each in found):
            with suppress(OSError, InputError):  # one that does not open is of no use
                found.append(Entry(path.name, path.stat().st_mtime, _note_of(path), mark))
    found.sort(key=lambda entry: (entry.time, entry.name), reverse=True)
    if running := _with_fingerprint(found, fingerprint(model)):
        running.in_use = True
    for results in sorted(wearer_folder.glob("tests/*.csv"), key=_time_of):
        if (score := _score(results)) and (tested := _tested(found, results)):
            tested.tests.append(score)
    return found


def _note_of(path: Path) -> Note:
    model = load_model(path)
    return Note("learnt" if has_learnt(model) else "file", tuple(model.pipeline.movements))


def _with_fingerprint(found: list[Entry], mark: str | None) -> Entry | None:
    return next((entry for entry in found if mark and entry.fingerprint == mark), None)


def _tested(found: list[Entry], results: Path) -> Entry | None:
    """The entry whose model it was; failing that, the newest that was there at the time."""
    with suppress(OSError, ValueError):
        if entry := _with_fingerprint(found, _mark_of(results).read_text()):
            return entry
    kept = [entry for entry in found if not (entry.note.discarded or entry.interrupted)]
    before = [entry for entry in kept if entry.time <= _time_of(results)]
    return next(iter(before or kept[-1:]), None)


def _score(results: Path) -> Score | None:
    """None for a file that is no longer as the test wrote it."""
    try:
        with results.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        done = [row for row in rows if row["completed"].lower() == "true"]
        seconds = fmean(float(row["completion_time_s"] or 0) for row in done) if done else None
        return Score(rows[0]["test"], _time_of(results), len(rows), len(done) / len(rows), seconds)
    except (OSError, ValueError, LookupError, AttributeError, csv.Error):
        return None


def _time_of(path: Path) -> float:
    """From its name, which survives copying."""
    if stamp := re.search(r"\d{8}-\d{6}", path.name):
        with suppress(ValueError):
            return time.mktime(time.strptime(stamp[0], "%Y%m%d-%H%M%S"))
    return path.stat().st_mtime


def _model_of(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.myo")


def _mark_of(results: Path) -> Path:
    return results.with_name(f".{results.stem}.model")
