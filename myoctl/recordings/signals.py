"""Which of a file's signals are EMG, and their rate and unit. Every format decides alike."""

import math
import re
import unicodedata
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from myoctl.recordings.reading import Reading, some
from myoctl.recordings.recording import Recording
from myoctl.support.arrays import Array
from myoctl.support.limits import RATE_TOLERANCE

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}
_PREFIXES |= dict.fromkeys(("u", "\u03bc", "micro"), 1e-6)
_EMG = re.compile(r"emg|^(ch|chan|channel|electrode)[ _.-]*\d+$")
_OTHER = re.compile(
    r"(?<![a-z])(acc(el[a-z]*)?[xyz]?|gyro?(scope)?[xyz]?|mag[xyz]?|imu|quat[a-z]*|orientation|aux"
    r"|eeg|ecg|ekg|eog|trig(ger)?|status|sync|marker|events?|force|torque|angle|glove|battery"
    r"|counter|ramp|buffer|index|samples?|frame|subject|participant|session|date|id)(?![a-z])"
)


_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")  # as East Asian keyboards type them


class Signal(NamedTuple):
    column: int  # from 0
    name: str = ""
    scale: float | None = None  # volts per unit
    rate: float | None = None
    emg: bool | None = None  # where the format says; otherwise the name decides

    def __str__(self) -> str:
        return self.name or f"column {self.column + 1}"


def fold(text: str) -> str:
    """Text for comparing, whatever its letter case, spacing and way of storing accents."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def volts_per(unit: str) -> float | None:
    match = re.fullmatch(r"(\w*?) ?v(olts?)?", fold(unit))
    return _PREFIXES.get(match[1]) if match else None


def split_unit(title: str) -> tuple[str, str]:
    """`EMG 1 (mV)`, `EMG 1 [mV]` or `emg1_mV` as name and unit."""
    title = title.strip()[:200].translate(_BRACKETS)
    match = re.fullmatch(r"(.*)[(\[]([^()\[\]]*)[)\]]", title) or re.fullmatch(
        r"(.+)[_ /]([muµ]v|[muµn]?s|sec|seconds)", title, re.I
    )
    return (match[1].strip(), match[2].strip()) if match else (title, "")


def named_emg(name: str) -> bool:
    return bool(_EMG.search(fold(split_unit(name)[0]))) and not named_other(name)


def named_other(name: str) -> bool:
    """`EMG sensor 1: ACC X` is not EMG and `Force arm: EMG 1` is: the last word on it counts."""
    return bool(_OTHER.search(fold(name).rpartition("emg")[2]))


def find_signals(reading: Reading, signals: Sequence[Signal], flag: str, text: str) -> list[Signal]:
    """The signals that a user lists by name, wildcard, number or range of numbers."""
    found: list[Signal] = []
    whole = any(fold(signal.name) == fold(text) for signal in signals)  # a name with a comma
    for part in map(fold, [text] if whole else text.split(",")):
        if span := re.fullmatch(r"(\d{1,6})(?: ?[-–] ?(\d{1,6}))?", part):
            first, last = int(span[1]), int(span[2] or span[1])
            hits = [signal for signal in signals if first <= signal.column + 1 <= last]
            hits = hits if len(hits) == last - first + 1 else []
        else:
            hits = [s for s in signals if part in (fold(s.name), fold(split_unit(s.name)[0]))]
            hits = hits or [s for s in signals if fnmatchcase(fold(s.name), part)]
        if not hits or not part:
            there = some((f"{s.column + 1} {s.name}".strip() for s in signals), 12)
            reading.refuse(f"{flag} names {part!r}, but the file has {there}")
        found += hits
    return list(dict.fromkeys(found))


def choose_emg(reading: Reading, signals: Sequence[Signal]) -> list[Signal]:
    """Those that the user lists; or that are called EMG; or that are not called something else."""
    if reading.options.emg_columns:
        return find_signals(reading, signals, "--emg-columns", reading.options.emg_columns)
    chosen = [s for s in signals if s.emg or (s.emg is None and named_emg(s.name))]
    chosen = chosen or [s for s in signals if s.emg is None and not named_other(s.name)]
    if not chosen:
        hint = f", only {some(signals)}; --emg-columns reads them anyway" if signals else ""
        reading.refuse(f"no EMG in it{hint}")
    if others := sorted(set(signals) - set(chosen), key=lambda signal: signal.column):
        reading.note(f"left out as not EMG: {some(others)} (see --emg-columns)")
    return chosen


def settle_rate(reading: Reading, stated: float | None) -> float:
    given = reading.options.rate
    if stated is None:
        return given or reading.refuse("the file does not state its sampling rate; give --rate")
    if not 0 < stated <= 1e6:
        reading.refuse(f"the file states an impossible sampling rate, {stated:g} Hz")
    if given and not math.isclose(given, stated, rel_tol=RATE_TOLERANCE):
        reading.refuse(f"the file states {stated:g} Hz, but --rate is {given:g}")
    return stated


def shared_rate(reading: Reading, signals: Sequence[Signal]) -> float:
    rates = {signal.rate: signal for signal in reversed(signals) if signal.rate is not None}
    if len(rates) > 1:
        listed = some(f"{signal} at {rate:g} Hz" for rate, signal in rates.items())
        reading.refuse(f"the EMG has several rates ({listed}); pick one with --emg-columns")
    return settle_rate(reading, next(iter(rates), None))


def given_scale(reading: Reading, stated: float | None) -> float:
    """`--units` as volts per unit, provided that the file does not say otherwise."""
    text = reading.options.units or ""
    try:
        scale = volts_per(text) or float(text)
    except ValueError:
        scale = math.nan
    if not 1e-20 < scale < 1e20:
        reading.refuse(f"--units must be V, mV, uV, nV or volts per count, not {text!r}")
    if stated is not None and not math.isclose(scale, stated, rel_tol=1e-3):
        reading.refuse(f"the file states {stated:g} V per unit, but --units is {text}")
    return scale


def assemble(reading: Reading, kind: str, emg: Array, signals: Sequence[Signal]) -> Recording:
    """An unlabelled recording of `emg`, whose columns are `signals`."""
    if not emg.size:
        reading.refuse("the file holds no samples")
    rate = shared_rate(reading, signals)
    scales = [signal.scale for signal in signals]
    if reading.options.units:
        scales = [given_scale(reading, scale) for scale in scales]
    known = [scale for scale in scales if scale is not None]
    if not all(1e-20 < scale < 1e20 for scale in known):
        reading.refuse("the file states an impossible gain or range")
    if not known:
        reading.note("no unit is stated, so values are taken as they are (see --units)")
    elif len(known) < len(scales):
        bare = some(signal for signal in signals if signal.scale is None)
        reading.refuse(f"no unit is stated for {bare}; give --units or --emg-columns")
    elif len(set(known)) > 1:
        with np.errstate(all="ignore"):
            emg, known = np.multiply(emg, np.array(known, np.float32), dtype=np.float32), [1.0]
    return Recording(
        name=str(reading.path),
        emg=emg,
        rate=rate,
        scale=known[0] if known else 1.0,
        format=kind,
        channel_names=tuple(map(str, signals)) if any(s.name for s in signals) else (),
        scale_known=bool(known),
    )
