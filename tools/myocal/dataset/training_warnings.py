"""Warnings on what would make a model, or its cross-validated accuracy, less than it seems."""

from collections.abc import Iterator, Sequence

import numpy as np

from myocal.dataset.examples import Examples, class_runs
from myocal.dataset.repetitions import resumes
from myocal.dataset.rest_check import rest_warning
from myoctl.model.classes import REST
from myoctl.model.pipeline import Pipeline
from myoctl.recordings import Recording
from myoctl.recordings.reading import some
from myoctl.support.text import printable

LARGE_SHARE = 0.3  # of the labelled windows
PAUSE = 0.3  # seconds: with less between them, two repetitions are one contraction
_FINGERPRINT = 64  # rows


def training_warnings(
    recordings: Sequence[Recording], pipeline: Pipeline, examples: Examples
) -> list[str]:
    found = [
        rest_warning(recordings),
        _left_out(recordings, pipeline, examples),
        *_dependent_folds(recordings, pipeline, examples),
    ]
    return [printable(text) for text in found if text]


def _left_out(
    recordings: Sequence[Recording], pipeline: Pipeline, examples: Examples
) -> str | None:
    """Every run loses its first window's length. That counts only where it leaves no window."""
    lengths: list[int] = []
    for recording in recordings:
        for start, stop, _ in class_runs(recording, pipeline.classes):
            lengths.append(stop - start + (lengths.pop() if resumes(recording, start) else 0))
    possible = sum(n - pipeline.window if n > pipeline.window else n for n in lengths)
    share = 1 - len(examples) * pipeline.step / max(possible, 1)
    if share < LARGE_SHARE:
        return None
    return (
        f"{100 * share:.0f} % of the labelled windows are left out, as they hold a break or "
        "their run is shorter than a window (see `myocal inspect`)"
    )


def _dependent_folds(
    recordings: Sequence[Recording], pipeline: Pipeline, examples: Examples
) -> Iterator[str]:
    joined, copied = set[str](), set[str]()
    seen: dict[tuple[int, bytes], int] = {}
    for index, recording in enumerate(recordings):
        own = examples[examples.recording == index]
        last: dict[int, tuple[int, int]] = {}  # by class: its latest run's stop and repetition
        for start, stop, label in class_runs(recording, pipeline.classes):
            first = np.searchsorted(own.end, start, "right")
            if first == len(own) or own.end[first] > stop:
                continue
            name, rep = pipeline.classes[label], int(own.rep[first])
            rows = recording.emg[start:stop][:_FINGERPRINT]
            if np.ptp(rows, axis=0).any() and seen.setdefault((label, rows.tobytes()), rep) != rep:
                copied.add(name)
            end, before = last.get(label, (0, rep))
            near = start - end < PAUSE * recording.rate and start not in recording.gaps
            if near and before != rep and name != REST:
                joined.add(name)
            last[label] = stop, rep
    too_high = "cross-validation's folds are not independent contractions, so it reads too high"
    if joined:
        yield f"{too_high}: repetitions of {some(sorted(joined))} follow each other without a pause"
    if copied:
        yield f"{too_high}: repetitions of {some(sorted(copied))} hold the same samples"
