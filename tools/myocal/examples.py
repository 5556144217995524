"""Labelled windows, as the decoder's own filter, scheduler and kernels see them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from myoctl.arrays import Array, Ints
from myoctl.features.plan import Plan
from myoctl.model import Model, Pipeline
from myoctl.progress import Advance
from myoctl.recordings import UNLABELLED, Recording
from myoctl.scheduler import Scheduler

CHUNK = 8192  # rows converted at a time


@dataclass(frozen=True)
class Examples:
    """The windows that lie inside one labelled run, in the order of their recordings."""

    recording: Ints  # an index into the recordings
    end: Ints  # the row after the window's last
    label: Ints  # an index into the pipeline's classes
    rep: Ints

    def __len__(self) -> int:
        return len(self.label)

    def __getitem__(self, keep: Array) -> "Examples":
        return Examples(self.recording[keep], self.end[keep], self.label[keep], self.rep[keep])


class Run(NamedTuple):
    start: int
    stop: int
    label: int  # an index into a model's classes


def labelled_runs(recording: Recording) -> list[tuple[int, int]]:
    """The (start, stop) of each unbroken stretch of one class, repetition and effort."""
    if recording.label is None:
        return []
    cuts = {0, len(recording), *recording.gaps}
    for column in (recording.label, recording.rep, recording.effort):
        if column is not None:
            same = (column[1:] == column[:-1]) | (np.isnan(column[1:]) & np.isnan(column[:-1]))
            cuts.update((np.flatnonzero(~same) + 1).tolist())
    runs = pairwise(sorted(cuts))
    return [(start, stop) for start, stop in runs if recording.label[start] != UNLABELLED]


def classes_in(recording: Recording) -> list[str]:
    """The classes that some row is labelled with."""
    if recording.label is None:
        return []
    used = {int(recording.label[start]) for start, _ in labelled_runs(recording)}
    return [recording.classes[index] for index in sorted(used)]


def class_index(name: str, classes: Sequence[str]) -> int | None:
    """Recordings are matched by class name, in any letter case where no name is the very same."""
    alike = [k for k, known in enumerate(classes) if known.casefold() == name.casefold()]
    return classes.index(name) if name in classes else next(iter(alike), None)


def class_runs(recording: Recording, classes: Sequence[str]) -> list[Run]:
    """The labelled runs of these classes; those of others are passed over."""
    if recording.label is None:
        return []
    indices = [class_index(name, classes) for name in recording.classes]
    runs = [(*span, indices[recording.label[span[0]]]) for span in labelled_runs(recording)]
    return [Run(start, stop, label) for start, stop, label in runs if label is not None]


def find_examples(recordings: Sequence[Recording], pipeline: Pipeline) -> Examples:
    """Where a recording numbers no repetitions, each run of a class is that class's next one."""
    table = [np.zeros((0, 4), np.int64)]
    seen = [0] * len(pipeline.classes)
    for index, recording in enumerate(recordings):
        for start, stop, label in class_runs(recording, pipeline.classes):
            first = start + (-start - recording.first_sample) % pipeline.step + pipeline.window
            if first > stop:
                continue
            rep = seen[label] if recording.rep is None else recording.rep[start]
            seen[label] += 1
            ends = np.arange(first, stop + 1, pipeline.step)
            table.append(np.column_stack(np.broadcast_arrays(index, ends, label, rep)))
    return Examples(*np.concatenate(table, dtype=np.int64, casting="unsafe").T)


def measure(
    model: Model,
    recordings: Sequence[Recording],
    examples: Examples,
    probes: Sequence[Callable[[Plan], Array]],
    advance: Advance = lambda _: None,
) -> list[Array]:
    """What each probe's buffer holds at each example, as float32 [examples, ...].

    A probe is given the plan once, may add work to it, and returns the buffer to be read. An
    example whose window holds a break in the signal reads NaN.
    """
    tables: list[Array] = []
    for index, recording in enumerate(recordings):
        scheduler = Scheduler(model, recording.first_sample)
        buffers = [probe(scheduler.plan) for probe in probes]
        tables = tables or [np.full((len(examples), *b.shape), np.nan, "f4") for b in buffers]
        rows = np.flatnonzero(examples.recording == index)
        wanted = dict(
            zip((examples.end[rows] + recording.first_sample).tolist(), rows, strict=True)
        )
        for whole in _windows(scheduler, recording, advance):
            if whole and (row := wanted.get(scheduler.sample)) is not None:
                scheduler.compute()
                for table, buffer in zip(tables, buffers, strict=True):
                    table[row] = buffer
    return tables


def _windows(scheduler: Scheduler, recording: Recording, advance: Advance) -> Iterator[bool]:
    for start, stop in recording.stretches():
        scheduler.restart(recording.first_sample + start)
        for first in range(start, stop, CHUNK):
            rows = recording.volts(first, min(first + CHUNK, stop))
            yield from scheduler.feed(rows)
            advance(len(rows))
