"""From labels as files spell them to classes."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from myoctl.model.classes import REST
from myoctl.recordings.reading import Reading, some
from myoctl.recordings.recording import UNLABELLED, Recording
from myoctl.recordings.signals import fold
from myoctl.support.arrays import Array, Ints

MAX_LABELS = 4096  # different values in a column of classes or repetitions
_MISSING = ("", "nan", "n/a", "#n/a", "<na>")
_EDGE = re.compile(r"(?:(.+)[ _:/-])?(start|begin|onset|stop|end|offset)", re.I)


def whole_number(text: str) -> int | None:
    """`3`, `03`, `3.0`, `3,0` and `3.000e+00` are all 3."""
    try:
        value = float(text.replace(",", ".").replace("_", " "))
    except ValueError:
        return None
    return int(value) if value.is_integer() and abs(value) < 2**31 else None


def recode(label: Ints, codes: Sequence[int]) -> Ints:
    """Each label replaced by its code. Unlabelled rows stay so."""
    small = all(abs(code) < 2**15 for code in codes)
    table: Ints = np.array([*codes, UNLABELLED], "i2" if small else "i4")
    return table[label]


def with_numbered_labels(reading: Reading, recording: Recording, values: Array) -> Recording:
    numbers = np.unique(values)
    if len(numbers) > MAX_LABELS:
        reading.refuse(f"the labels take {len(numbers)} different values, so are not classes")
    label = np.searchsorted(numbers, values).astype(np.int16)
    return replace(recording, label=label, classes=tuple(map(str, numbers.tolist())))


def with_markers(
    reading: Reading, recording: Recording, markers: Iterable[tuple[int, int | None, str]]
) -> Recording:
    """Label from (row, end row, text). A marker that has no end holds until the next one."""
    ordered = sorted(markers, key=lambda marker: marker[0])
    if not ordered:
        return recording
    label, codes = np.full(len(recording), UNLABELLED, np.int32), dict[str, int]()
    following = [row for row, _, _ in ordered[1:]] + [len(recording)]
    for (row, end, text), until in zip(ordered, following, strict=True):
        if end is None:
            reading.note("each marker labels the samples up to the next one (see --class-names)")
            if edge := _EDGE.fullmatch(text.strip()[:200]):
                reading.note("markers ending in 'start' or 'end' open or close a class")
                opens = edge[2].lower() in ("start", "begin", "onset")
                text = edge[1] if opens and edge[1] else ""
        rows = slice(max(row, 0), max(until if end is None else end, 0))
        if text and label[rows].size:
            label[rows] = codes.setdefault(text, len(codes))
    return replace(recording, label=label, classes=tuple(codes), cued=True)


def name_classes(reading: Reading, recording: Recording) -> Recording:
    """Apply `--class-names`, find rest, and make one class of labels that are spelled alike."""
    renames = _renames(reading)
    if recording.label is None:
        return recording
    if reading.named and not renames:
        names = [REST if fold(name) == REST else name for name in recording.classes]
        if tuple(names) == recording.classes:
            return recording
        order = names
    else:
        spelled = [_tidy(name) for name in recording.classes]
        numbers = {name: whole_number(name) for name in spelled if name}
        numbered = not reading.named and None not in numbers.values()
        if renames and not renames.keys() & map(_key, spelled):
            reading.note(f"--class-names names none of its labels, which are {some(numbers)}")
        renames = (_conventions(reading, spelled, renames) if numbered else {}) | renames
        names = [renames.get(_key(name), name) for name in spelled]
        names = _unify(reading, names, recording.label)
        ranks = [(numbers.get(name) or 0) if numbered else 0 for name in spelled]
        order = [names[k] for k in np.argsort(ranks, kind="stable")]
    classes = {name: k for k, name in enumerate(dict.fromkeys(filter(None, order)))}
    if not classes:
        reading.note("no sample has a label")
        return replace(recording, label=None, classes=(), cued=False)
    label = recode(recording.label, [classes.get(name, UNLABELLED) for name in names])
    return replace(recording, label=label, classes=tuple(classes))


def _conventions(reading: Reading, labels: list[str], renames: dict[str, str]) -> dict[str, str]:
    """What numbers mean unless the user says otherwise."""
    meanings = {}
    if "0" in labels and "0" not in renames and REST not in map(fold, renames.values()):
        reading.note("class 0 is taken as rest (see --class-names)")
        meanings["0"] = REST
    if "-1" in labels and "-1" not in renames:
        reading.note("class -1 is taken as unlabelled (see --class-names)")
        meanings["-1"] = ""
    return meanings


def _unify(reading: Reading, names: list[str], label: Ints) -> list[str]:
    """Each name in its commonest spelling."""
    counts = np.bincount(label[label != UNLABELLED], minlength=len(names))
    spelling: dict[str, str] = {}
    for k in np.argsort(-counts, kind="stable"):
        if (usual := spelling.setdefault(_key(names[k]), names[k])) != names[k]:
            reading.note(f"labels {names[k]!r} and {usual!r} are taken as one class")
    spelling[REST] = REST
    return [spelling[_key(name)] for name in names]


def _renames(reading: Reading) -> dict[str, str]:
    renames = {}
    for part in filter(str.strip, (reading.options.class_names or "").split(",")):
        old, equals, new = part.partition("=")
        if not equals or not old.strip():
            reading.refuse(f"--class-names: cannot read {part!r}; write them like 0=rest,1=open")
        renames[_key(_tidy(old))] = _tidy(new)
    return renames


def _tidy(label: str) -> str:
    text = unicodedata.normalize("NFC", label.strip("\0").strip())
    text = re.sub(r"^'(?=[=+\-@])", "", text)  # the guard that `spreadsheet_text` puts on
    if (number := whole_number(text)) is not None:
        return str(number)
    return "" if fold(text) in _MISSING else text


def _key(name: str) -> str:
    return fold(name).removesuffix(".") or name
