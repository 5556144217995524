"""A class and a repetition for a whole file, from its name or from a side file."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from myoctl.recordings.labels.classes import is_mentioned
from myoctl.recordings.labels.codes import whole_number
from myoctl.recordings.reading import Reading
from myoctl.recordings.recording import Recording
from myoctl.recordings.side_file import Trial

_FIELDS = {"{class}": r"(?P<label>[^/]+?)", "{rep}": r"(?P<rep>\d{1,9})", "*": r"[^/]*"}
_ALIASES = {"{label}": "{class}", "{repetition}": "{rep}"}


def with_name_labels(reading: Reading, recording: Recording, trial: Trial | None) -> Recording:
    """`--pattern` comes first, but a class number that it finds keeps the side file's name."""
    fields = match_pattern(reading, reading.path) if reading.options.pattern else {}
    if fields is None:
        reading.refuse(f"its name does not match --pattern {reading.options.pattern!r}")
    name, rep = fields.get("label"), int(fields["rep"]) if "rep" in fields else None
    if trial:
        if name is None or str(whole_number(name)) == trial.number:
            name = trial.number if is_mentioned(reading, trial.number) else trial.name
        rep = trial.rep if rep is None else rep
    if name is not None:
        if recording.label is not None:
            reading.note("the class in the file name replaces the labels in the file")
        reading.named = False
        label = np.zeros(len(recording), np.int16)
        recording = replace(recording, label=label, classes=(name,), cued=False)
    if rep is not None:
        recording = replace(recording, rep=np.full(len(recording), rep, np.int32))
    return recording


def match_pattern(reading: Reading, path: Path) -> dict[str, str] | None:
    """The pattern stands for the end of the path, with or without the suffix."""
    pieces = re.split(r"(\{\w*\}|\*)", reading.options.pattern or "")
    fields = [_ALIASES.get(field.lower(), field.lower()) for field in pieces[1::2]]
    names = [field for field in fields if field != "*"]
    if not set(fields) <= _FIELDS.keys() or len(set(names)) < len(names):
        reading.refuse("--pattern takes {class} and {rep}, once each, and * for anything else")
    pieces[::2], pieces[1::2] = map(re.escape, pieces[::2]), map(_FIELDS.__getitem__, fields)
    pattern = re.compile(rf"(?:^|/){''.join(pieces)}\Z", re.I)
    whole = path.absolute().as_posix()
    match = pattern.search(whole.removesuffix(path.suffix)) or pattern.search(whole)
    return match.groupdict() if match else None
