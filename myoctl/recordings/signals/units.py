"""Units, however they are spelled, and whether values can be in them."""

import math
import re

import numpy as np

from myoctl.recordings.reading import Reading
from myoctl.recordings.recording import Recording
from myoctl.support.text import fold

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "mili": 1e-3, "n": 1e-9, "nano": 1e-9}
_PREFIXES |= dict.fromkeys(("u", "\u03bc", "mu", "mc", "micro", "mikro"), 1e-6)
_CYRILLIC = {"\u0432": 1.0, "\u043c\u0432": 1e-3, "\u043c\u043a\u0432": 1e-6}
# The micro sign after a wrong decoding. Of the prefixes it alone is not ASCII, so can be lost.
_GARBLED_MICRO = (
    *("\xc2\xb5", "\xce\xbc", "\xac\xb5", "\xc3\u201a\xc2\xb5"),  # UTF-8 read as a code page
    *("\xe6", "\x83\xca", "\u0192\xca", "\xa6\xcc", "\xa5\xec"),  # DOS, Japanese, Chinese, Korean
    *(
        "\udcb5",
        "\udce6",
        "\xef\xbf\xbd",
        "\ufffd\ufffd",
        "\ufffd",
        "??",
        "?",
        "&micro;",
        "&#181;",
        "\\mu",
    ),
)
_OTHER = re.compile(
    r"(deg(rees?)?|°|rad(ians?)?)(/s(ec)?)?|dps|m?g|m/s(\^?2|/s)?|[mc]?m|k?n|n[ .*·-]?m?m|kgf?|lbs?"
    r"|°[cf]|k?pa|mmhg|bpm|[uμ]t|gauss|k?ohms?|boolean|[muμ]?s"
)
_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")  # as East Asian keyboards type them
_LARGEST_STEP = 0.02  # volts from one sample to the next; EMG at the skin stays far below
_ROWS = 50_000  # that are looked at


def volts_per(unit: str) -> float | None:
    text = unit.strip()
    if garbled := next((sign for sign in _GARBLED_MICRO if text.startswith(sign)), None):
        text = "u" + text.removeprefix(garbled)
    text = fold(text)
    match = re.fullmatch(r"(\w*?)[ _-]?v(olt(s|ios?)?)?", text)
    return _PREFIXES.get(match[1]) if match else _CYRILLIC.get(text)


def is_other_unit(unit: str) -> bool:
    """That of an angle, an acceleration, a force or the like."""
    return _OTHER.fullmatch(fold(unit)) is not None


def split_unit(title: str) -> tuple[str, str]:
    """`EMG 1 (mV)`, `EMG 1 [mV]` or `emg1_mV` as name and unit."""
    title = title.strip()[:200].translate(_BRACKETS)
    if match := re.fullmatch(r"(.*)[(\[]([^()\[\]]*)[)\]]", title):
        return match[1].strip(), match[2].strip()
    if match := re.fullmatch(r"(.+)[_ /,]([^_ /,]{2,})", title):
        is_time = re.fullmatch(r"[muµn]s|sec|seconds", match[2], re.I)
        if is_time or volts_per(match[2]):
            return match[1].strip(" ,"), match[2]
    return (title[:-2].strip(), "s") if re.fullmatch(r".+[_ /]s", title, re.I) else (title, "")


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


def note_impossible_volts(reading: Reading, recording: Recording) -> None:
    """Steps are judged, not values: an amplifier's offset may well be a volt."""
    if recording.live or len(recording) < 2:
        return
    rows = np.linspace(1, len(recording) - 1, min(len(recording), _ROWS), dtype=int)
    with np.errstate(all="ignore"):
        steps = abs(recording.emg[rows].astype(np.float32) - recording.emg[rows - 1])
    moving = steps[np.isfinite(steps) & (steps > 0)]
    size = float(np.quantile(moving, 0.99)) * recording.scale if moving.size else 0
    if size > _LARGEST_STEP and not recording.scale_known:
        reading.note(
            f"the values change by up to {size:.2g}, so cannot be volts at the skin; "
            "a model of them will not fit a device that gives volts (see --units)"
        )
    elif size > 10 * _LARGEST_STEP and not recording.looks_like_envelope:  # which is amplified
        reading.note(
            f"the values change by up to {size:.2g} V, too much for EMG at the skin: "
            "the unit is wrong, or leaves out an amplifier's gain"
        )
