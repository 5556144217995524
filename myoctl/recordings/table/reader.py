"""CSV, TSV and text: a row for each sample."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import TextIO

import numpy as np

from myoctl.recordings.labels import recode, whole_number, with_numbered_labels
from myoctl.recordings.reading import Reading, some
from myoctl.recordings.recording import Recording
from myoctl.recordings.signals import Signal, assemble, fold, named_emg
from myoctl.recordings.table.clock import rate_and_gaps
from myoctl.recordings.table.columns import Columns, plain_columns
from myoctl.recordings.table.delsys import delsys_columns, delsys_format
from myoctl.recordings.table.head import SECONDS, Head, read_head
from myoctl.recordings.table.rows import Rows
from myoctl.support.arrays import Array, Floats
from myoctl.support.text import text_encoding

HEAD_LINES = 600
MAX_LINE = 1 << 16  # characters
_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs)"
    r"\W*(?:hz\W*)?(\d+(?:\.\d+)?) ?(khz)?(?!\S*\d)"
)


def read_table(reading: Reading) -> Recording:
    try:
        with reading.path.open(encoding=_encoding(reading), errors="surrogateescape") as file:
            lines = _lines(reading, file)
            first = list(islice(lines, HEAD_LINES))
            first[:1] = [line.removeprefix("\ufeff") for line in first[:1]]
            head = read_head(reading, first)
            delsys = delsys_format(head)
            columns = delsys_columns(reading, head) if delsys else plain_columns(reading, head)
            rows = Rows(reading, head, columns)
            blocks, extra = _gather(rows.blocks(chain(first[head.start :], lines)), columns)
    except UnicodeError as error:
        reading.refuse(f"the text is damaged, or in another encoding ({error})")
    if not sum(map(len, blocks)):
        reading.refuse("the table has no samples")
    signals, gaps, numbers = columns.emg, tuple[int, ...](), None
    if not delsys:
        signals, numbers = _take_numbered_labels(reading, columns, blocks)
        rate = _rate_above(reading, head)
        if "time" in extra:
            unit = SECONDS.get(fold(head.units[columns.roles["time"]]))
            rate, gaps = rate_and_gaps(reading, extra.pop("time"), unit, rate)
        signals = [signal._replace(rate=rate) for signal in signals]
    recording = assemble(reading, delsys or "table", np.concatenate(blocks), signals)
    recording = replace(recording, gaps=gaps, effort=extra.get("effort"))
    if "rep" in extra:
        reps = _repetitions(rows.codes["rep"].names)
        recording = replace(recording, rep=recode(extra["rep"], reps) if any(reps) else None)
    if "label" in extra:
        return replace(recording, label=extra["label"], classes=tuple(rows.codes["label"].names))
    return recording if numbers is None else with_numbered_labels(reading, recording, numbers)


def _encoding(reading: Reading) -> str:
    with reading.path.open("rb") as file:
        start = file.read(512)
    shown, given = text_encoding(start), reading.options.encoding
    if shown == "utf-8-sig" and (start.count(0) > len(start) / 10 or start.startswith(b"PK\3\4")):
        reading.refuse("not text, nor any other format that myoctl reads")
    if not given or shown != "utf-8-sig" or start.startswith(codecs.BOM_UTF8):
        return shown
    try:
        "a".encode(given)
    except (LookupError, ValueError):
        reading.refuse(f"--encoding names an unknown encoding, {given!r}")
    return given


def _lines(reading: Reading, file: TextIO) -> Iterator[str]:
    number = 0
    while line := file.readline(MAX_LINE):
        number += 1
        if len(line) == MAX_LINE:
            reading.refuse(f"over {MAX_LINE} characters; a table needs a row per sample", number)
        yield line


def _gather(blocks: Iterator[Floats], columns: Columns) -> tuple[list[Array], dict[str, Array]]:
    """The EMG in blocks of the smallest type that holds it, and a whole column for each role."""
    kinds = {"time": np.float64, "effort": np.float32, "label": np.int16, "rep": np.int16}
    emg, channels = [], len(columns.emg)
    extra: dict[str, list[Array]] = {role: [] for role in columns.roles}
    for block in blocks:
        values = block[:, :channels]
        counts = (abs(values) < 2**15).all() and (values == np.rint(values)).all()
        emg.append(values.astype(np.int16 if counts else np.float32, order="C"))
        for k, role in enumerate(extra, channels):
            extra[role].append(block[:, k].astype(kinds[role]))
    return emg, {role: np.concatenate(parts) for role, parts in extra.items()}


def _take_numbered_labels(
    reading: Reading, columns: Columns, blocks: list[Array]
) -> tuple[list[Signal], Array | None]:
    """Take a column of labels that nothing names out of `blocks`: it would pass for a channel."""
    if reading.options.emg_columns or len(columns.emg) < 2:
        return columns.emg, None
    found = {s: k for k, s in enumerate(columns.emg) if not named_emg(s.name) and _held(blocks, k)}
    if not found:
        return columns.emg, None
    if len(found) > 1 or "label" in columns.roles or reading.options.label_column:
        advice = "see --label-column, --rep-column and --emg-columns"
        reading.note(f"read as EMG, though it steps like labels: {some(found)} ({advice})")
        return columns.emg, None
    ((signal, column),) = found.items()
    reading.note(f"{signal} steps like labels, so is taken as them (see --label-column)")
    numbers = np.concatenate([block[:, column] for block in blocks])
    for k, block in enumerate(blocks):
        blocks[k] = np.delete(block, column, axis=1)
    return [other for other in columns.emg if other != signal], numbers


def _held(blocks: list[Array], column: int) -> bool:
    """Whether a column is small whole numbers, each held for many rows."""
    parts = [block[:, column] for block in blocks]
    if not all(((part == np.rint(part)) & (part >= -1) & (part < 1000)).all() for part in parts):
        return False
    values = np.concatenate(parts)
    lengths = np.diff(np.flatnonzero(np.diff(values)), prepend=-1, append=len(values) - 1)
    return len(lengths) > 1 and bool(np.quantile(lengths, 0.25) >= 20)


def _rate_above(reading: Reading, head: Head) -> float | None:
    """The rate that a line above the table states."""
    titles = [k + 1 for k, row in enumerate(head.above) if any(row) and k != head.header]
    if titles:
        reading.note(f"lines that are neither column names nor samples: {some(titles)}")
    for line in titles:
        if match := _RATE.search(fold(" ".join(head.above[line - 1]))[:200]):
            return float(match[1]) * (1000 if match[2] else 1)
    return None


def _repetitions(cells: list[str]) -> list[int]:
    """Their own numbers, or one for each different name."""
    numbers = [whole_number(cell or "0") for cell in cells]
    if None not in numbers:
        return [number or 0 for number in numbers]
    names = list(dict.fromkeys(map(fold, cells)))
    return [names.index(fold(cell)) + 1 for cell in cells]
