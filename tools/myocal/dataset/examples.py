"""Labelled windows, as the decoder's own filter, scheduler and kernels see them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from myocal.dataset.repetitions import resumes
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.model.classes import REST
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Model
from myoctl.recordings import UNLABELLED, Recording
from myoctl.recordings.labels.rest import named_like_rest
from myoctl.support.arrays import Array, Floats, Ints
from myoctl.support.progress import Advance

CHUNK = 8192  # rows converted at a time

Probe = Callable[[Scheduler], Array]  # may add work to a plan; returns the buffer to be read


@dataclass(frozen=True)
class Examples:
    """The windows that lie inside one labelled run, in the order of their recordings."""

    recording: Ints  # an index into the recordings
    end: Ints  # the row after the window's last
    label: Ints  # an index into the pipeline's classes
    rep: Ints
    effort: Floats  # NaN where the recording has none

    def __len__(self) -> int:
        return len(self.label)

    def __getitem__(self, keep: Array) -> "Examples":
        return Examples(*(column[keep] for column in vars(self).values()))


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
            changes = np.flatnonzero(~same) + 1
            # An effort that changes all the time is a ramp within one run, not a run each.
            if column is not recording.effort or len(changes) < 2 * len(recording) / recording.rate:
                cuts.update(changes.tolist())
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
    if name == REST:  # an older model may know it as `No_Motion`
        alike += map(classes.index, named_like_rest(list(classes)))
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
    table = [np.zeros((0, 5))]
    seen = [0] * len(pipeline.classes)
    for index, recording in enumerate(recordings):
        counted = False
        for start, stop, label in class_runs(recording, pipeline.classes):
            first = start + (-start - recording.first_sample) % pipeline.step + pipeline.window
            counted = counted and resumes(recording, start)  # a break starts no repetition
            if first > stop:
                continue
            seen[label] += not counted
            counted = True
            rep = seen[label] - 1 if recording.rep is None else recording.rep[start]
            ends = np.arange(first, stop + 1, pipeline.step)
            effort = (
                np.nan if recording.effort is None else round(float(recording.effort[start]), 4)
            )
            table.append(np.column_stack(np.broadcast_arrays(index, ends, label, rep, effort)))
    *whole, efforts = np.concatenate(table).T
    recording_of, end, label_of, rep_of = np.array(whole, np.int64)
    return Examples(recording_of, end, label_of, rep_of, efforts)


def visit(
    model: Model,
    recordings: Sequence[Recording],
    examples: Examples,
    advance: Advance = lambda _: None,
) -> Iterator[tuple[int, Scheduler]]:
    """Each example's index, with a scheduler that has just reached the end of its window.

    An example whose window holds a break in the signal is passed over.
    """
    for index, recording in enumerate(recordings):
        scheduler = Scheduler(model, recording.first_sample)
        rows = np.flatnonzero(examples.recording == index)
        ends = examples.end[rows] + recording.first_sample
        wanted = dict(zip(ends.tolist(), rows.tolist(), strict=True))
        for whole in _windows(scheduler, recording, advance):
            if whole and (row := wanted.get(scheduler.sample)) is not None:
                yield row, scheduler


def measure(
    model: Model,
    recordings: Sequence[Recording],
    examples: Examples,
    probes: Sequence[Probe],
    advance: Advance = lambda _: None,
) -> list[Array]:
    """What each probe's buffer holds at each example, as float32 [examples, ...]; NaN at breaks."""
    current = Scheduler(model)
    tables = [np.full((len(examples), *probe(current).shape), np.nan, "f4") for probe in probes]
    for row, scheduler in visit(model, recordings, examples, advance):
        if scheduler is not current:
            current, buffers = scheduler, [probe(scheduler) for probe in probes]
        scheduler.compute()
        for table, buffer in zip(tables, buffers, strict=True):
            table[row] = buffer
    return tables


def every_window(recording: Recording, pipeline: Pipeline) -> Examples:
    """Windows without regard to labels."""
    first = pipeline.window + -recording.first_sample % pipeline.step
    ends = np.arange(first, len(recording) + 1, pipeline.step)
    return Examples(0 * ends, ends, 0 * ends, 0 * ends, np.full(len(ends), np.nan))


def _windows(scheduler: Scheduler, recording: Recording, advance: Advance) -> Iterator[bool]:
    for start, stop in recording.stretches():
        scheduler.restart(recording.first_sample + start)
        for first in range(start, stop, CHUNK):
            rows = recording.volts(first, min(first + CHUNK, stop))
            yield from scheduler.feed(rows)
            advance(len(rows))
