"""What a JSON file beside a recording says of it: its class and repetition, rate and unit."""

import json
import re
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from myoctl.recordings.reading import Reading
from myoctl.recordings.signals.units import volts_per
from myoctl.support.errors import InputError
from myoctl.support.limits import MAX_DESCRIPTION_BYTES
from myoctl.support.text import decode_text, fold

_SHARED = ("metadata.json", "collection_details.json")  # of LibEMG 0 and 1, and of later ones
_RATE = re.compile(r"fs|sfreq|srate|sampl(e|ing)(rate|freq(uency)?)(hz)?")
_CLASS, _REP = (re.compile(rf"(?:^|_){letter}_(\d{{1,6}})(?=_|$)", re.I) for letter in "CR")
_OTHER_SENSOR = re.compile(r"C_\d+_R_\d+_(?!emg$)[a-z]+", re.I)  # such as `C_0_R_1_imu`


class Trial(NamedTuple):
    number: str  # of the class
    name: str
    rep: int | None


@dataclass
class SideFile:
    rate: float | None = None
    scale: float | None = None
    classes: dict[str, str] = field(default_factory=dict)  # names by number
    trials: dict[str, Trial] = field(default_factory=dict)  # by file name, without its ending

    def trial(self, path: Path) -> Trial | None:
        if listed := self.trials.get(path.stem.casefold()):
            return listed
        number, rep = _CLASS.search(path.stem), _REP.search(path.stem)
        if not number or not (name := self.classes.get(str(int(number[1])))):
            return None
        return Trial(str(int(number[1])), name, int(rep[1]) if rep else None)


def is_other_sensor(path: Path) -> bool:
    return _OTHER_SENSOR.fullmatch(path.stem) is not None


def consult_side_files(reading: Reading) -> Trial | None:
    """Hand their rate and unit to the reading, and return the trial that the file is."""
    trial = None
    for name in (f"{reading.path.stem}.json", *_SHARED):
        if not (side := _load(reading.path.parent / name)):
            continue
        named = side.trial(reading.path)
        told = {"the rate": side.rate, "the unit": side.scale, "the class": named}
        if what := " and ".join(what for what, value in told.items() if value):
            reading.note(f"{name if name in _SHARED else 'a JSON file of its name'} gives {what}")
        elif name in _SHARED:
            reading.note(f"{name} gives no rate, unit or class that is understood")
        reading.side_rate = reading.side_rate or side.rate
        reading.side_scale = reading.side_scale or side.scale
        trial = trial or named
    return trial


def _load(path: Path) -> SideFile | None:
    if not path.is_file() or not path.stat().st_size:
        return None
    if path.stat().st_size > MAX_DESCRIPTION_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_DESCRIPTION_BYTES >> 20} MiB")
    return _parse(path, path.read_bytes())


@lru_cache(maxsize=2)  # a folder's files all ask for the same one
def _parse(path: Path, content: bytes) -> SideFile:
    try:
        found = json.loads(decode_text(content, str(path)))
    except (ValueError, RecursionError) as error:
        reason = f"{path} may describe the recording, but is not JSON ({error}); mend or move it"
        raise InputError(reason) from error
    side = SideFile()
    for key, value in found.items() if isinstance(found, dict) else ():
        word = re.sub(r"[\W_]", "", fold(key))
        if isinstance(value, dict) and "class_name" in value:
            _add_trial(side, PureWindowsPath(key).stem, value)
        elif word == "classmap" and isinstance(value, dict):
            side.classes |= {number: str(name) for number, name in value.items()}
        elif word in ("classes", "classnames") and isinstance(value, list):
            side.classes = {str(k): str(name) for k, name in enumerate(value)} | side.classes
        elif _RATE.fullmatch(word) and re.fullmatch(r"\d{1,7}(\.\d+)?", str(value)):
            side.rate = float(value)
        elif word in ("unit", "units"):
            side.scale = volts_per(str(value))
    return side


def _add_trial(side: SideFile, stem: str, entry: dict[str, Any]) -> None:
    rep = entry.get("rep_idx")
    counted = isinstance(rep, int) and 0 <= rep < 1 << 30
    trial = Trial(str(entry.get("class_idx")), str(entry["class_name"]), rep if counted else None)
    side.trials[stem.casefold()] = trial
    side.classes[trial.number] = trial.name
