"""A folder of files as one recording, and labels that stand in file names."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from myoctl.recordings.formats import READERS, read_file
from myoctl.recordings.labels import recode
from myoctl.recordings.reading import Reading, some
from myoctl.recordings.recording import UNLABELLED, Recording
from myoctl.support.arrays import Array
from myoctl.support.limits import RATE_TOLERANCE

_FIELDS = {"{class}": r"(?P<label>[^/]+?)", "{rep}": r"(?P<rep>\d{1,9})", "*": r"[^/]*"}
_ALIASES = {"{label}": "{class}", "{repetition}": "{rep}"}
_PAPERWORK = re.compile(r"readme|licen[cs]e", re.I)


def read_folder(reading: Reading) -> Recording:
    """The files in natural order, laid end to end with a break between each two."""
    parts, named = [], []
    for path in _files(reading):
        one = Reading(path, reading.options)
        parts.append(with_name_labels(one, read_file(one)))
        named.append(one.named)
        for note in (*parts[-1].notes, *one.notes):
            reading.note(note)
    reading.named = all(named)
    if bare := [Path(part.name).name for part in parts if part.label is None]:
        reading.note(
            f"no labels in {some(bare, 2)}; if the names hold them, "
            "say where with --pattern, like '*_{rep}_{class}'"
        )
    return _join(reading, parts)


def with_name_labels(reading: Reading, recording: Recording) -> Recording:
    """The recording with the class and repetition that `--pattern` finds in its path."""
    if not reading.options.pattern:
        return recording
    if (fields := _match(reading, reading.path)) is None:
        reading.refuse(f"its name does not match --pattern {reading.options.pattern!r}")
    if "label" in fields:
        if recording.label is not None:
            reading.note("the class in the file name replaces the labels in the file")
        reading.named = False
        label = np.zeros(len(recording), np.int16)
        recording = replace(recording, label=label, classes=(fields["label"],), cued=False)
    if "rep" in fields:
        recording = replace(recording, rep=np.full(len(recording), int(fields["rep"]), np.int32))
    return recording


def _match(reading: Reading, path: Path) -> dict[str, str] | None:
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


def _files(reading: Reading) -> list[Path]:
    def natural(path: Path) -> list[str]:
        return [re.sub(r"\d+", lambda n: n[0].zfill(20), part.casefold()) for part in path.parts]

    found, others = [], []
    for path in sorted(sorted(reading.path.rglob("*")), key=natural):
        inside = path.relative_to(reading.path)
        hidden = any(part.startswith(".") for part in inside.parts)
        if hidden or not path.is_file() or _PAPERWORK.match(path.name):
            continue
        fits = not reading.options.pattern or _match(reading, path) is not None
        if fits and path.suffix.lower() in READERS:
            found.append(path)
        else:
            others.append(inside)
    if not found:
        which = " that match --pattern" if reading.options.pattern else ""
        there = f", only {some(others, 3)}" if others else ""
        reading.refuse(f"the folder holds no recordings{which}{there}")
    if others:
        reading.note(f"files left out: {some(others)}")
    return found


def _join(reading: Reading, parts: list[Recording]) -> Recording:
    first = parts[0]
    for part in parts:
        same_rate = math.isclose(part.rate, first.rate, rel_tol=RATE_TOLERANCE)
        if part.channels != first.channels or not same_rate:
            reading.refuse(
                f"{part.name} has {part.channels} channels at {part.rate:g} Hz, "
                f"but {first.name} has {first.channels} at {first.rate:g} Hz"
            )
        if part.scale_known != first.scale_known:
            reading.refuse(f"only one of {first.name} and {part.name} states a unit; give --units")
        if part.channel_names != first.channel_names:
            reading.note("the files name their channels differently; they are matched by position")
    one_scale = all(part.scale == first.scale for part in parts)
    classes = list(dict.fromkeys(name for part in parts for name in part.classes))
    labels = [
        None if p.label is None else recode(p.label, [classes.index(name) for name in p.classes])
        for p in parts
    ]
    reps = list(_repetitions(parts))
    if any(rep is None for rep in reps) and any(rep is not None for rep in reps):
        reading.note("only some files number their repetitions, so those numbers are not used")
        reps = [None] * len(parts)
    starts = list(accumulate(map(len, parts), initial=0))
    rows = [start + row for start, p in zip(starts, parts, strict=False) for row in (0, *p.gaps)]
    return replace(
        first,
        name=str(reading.path),
        emg=np.concatenate([part.emg if one_scale else part.volts() for part in parts]),
        scale=first.scale if one_scale else 1.0,
        classes=tuple(classes),
        label=_column(parts, labels, np.int16(UNLABELLED)),
        rep=_column(parts, reps, np.int16(0)),
        effort=_column(parts, [part.effort for part in parts], np.float32("nan")),
        gaps=tuple(rows[1:]),
        live=any(part.live for part in parts),
        cued=any(part.cued for part in parts),
        notes=(),
        format=f"folder of {len(parts)} files: {some(dict.fromkeys(p.format for p in parts))}",
    )


def _repetitions(parts: list[Recording]) -> Iterator[Array | None]:
    """Each calibration has a folder and counts from 1. Equal numbers would pass for redos."""
    folder, before, highest = None, 0, 0
    for part in parts:
        if part.rep is None or not (part.live and part.cued):
            yield part.rep
            continue
        if Path(part.name).parent != folder:
            folder, before = Path(part.name).parent, highest
        highest = max(highest, before + int(part.rep.max()))
        yield np.where(part.rep > 0, part.rep.astype(np.int32) + before, 0)


def _column(parts: list[Recording], columns: list[Array | None], fill: np.generic) -> Array | None:
    if all(column is None for column in columns):
        return None
    pairs = zip(parts, columns, strict=True)
    return np.concatenate([np.full(len(part), fill) if c is None else c for part, c in pairs])
