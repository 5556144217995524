"""Which windows a model learns from: not just the labelled ones, and not all of those.

Labels tend to cover the steady middle of a contraction, or to follow cues and not the muscles.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myocal.dataset.examples import Examples
from myoctl.model.classes import REST
from myoctl.model.pipeline import Pipeline
from myoctl.recordings import Recording
from myoctl.support.arrays import Floats, Ints, Mask

FLANK_SECONDS = 0.75  # the longest rise or fall
# On the way from rest to a movement, in log levels, where rest is 0 and the movement 1:
AT_REST, UNDER_WAY, IN_FULL = 0.2, 0.6, 0.9
_DISTINCT = 0.2  # the most that rest may vary along that way, for the level to tell anything


@dataclass(frozen=True)
class TrainingSet:
    """Windows in the order of their recordings. The rise and fall count as their contraction."""

    windows: Examples
    labelled: Mask  # inside a labelled run, and so scored
    taught: Mask  # fitted on

    def __getitem__(self, keep: Mask) -> "TrainingSet":
        return TrainingSet(self.windows[keep], self.labelled[keep], self.taught[keep])


def with_flanks(
    examples: Examples, recordings: Sequence[Recording], pipeline: Pipeline
) -> TrainingSet:
    """The examples, and the unlabelled windows on either side of each movement, not yet taught."""
    first, last = _runs(examples, pipeline.step)
    reach = round(FLANK_SECONDS * pipeline.rate / pipeline.step)
    rows, ends = [np.arange(len(examples))], [examples.end]
    for index, (start, stop) in enumerate(zip(first, last, strict=True)):
        if REST not in pipeline.classes or pipeline.classes[examples.label[start]] == REST:
            continue
        steps = pipeline.step * np.arange(1, reach)
        around = np.r_[examples.end[start] - steps, examples.end[stop] + steps]
        lowest, highest = _room(examples, first, last, index, recordings, pipeline)
        ends.append(around[(around >= lowest) & (around <= highest)])
        rows.append(np.full(len(ends[-1]), start))
    source, end = np.concatenate(rows), np.concatenate(ends)
    order = np.lexsort((end, examples.recording[source]))
    windows = examples[source[order]]
    windows.end[:] = end[order]
    return TrainingSet(windows, order < len(examples), order < len(examples))


def chosen_by_level(found: TrainingSet, levels: Floats, pipeline: Pipeline) -> TrainingSet:
    """Teach the upper part of the flanks, and no window whose level contradicts its label.

    `levels` is [windows, channels]. Rest is contradicted only beside a movement, where a cue ran
    ahead of the muscles: activity elsewhere that is labelled rest is there to be learnt as rest.
    """
    if REST not in pipeline.classes:
        return found
    windows, labelled, logs = found.windows, found.labelled, np.log(levels + 1e-30)
    resting = labelled & (windows.label == pipeline.classes.index(REST))
    if not resting.any():
        return found
    loudness = logs.mean(axis=1)
    quiet = resting & (loudness <= np.quantile(loudness[resting], 0.5))
    logs -= np.median(logs[quiet], axis=0)
    taught, reach = labelled.copy(), round(FLANK_SECONDS * pipeline.rate / pipeline.step)
    first, last = _runs(windows[labelled], pipeline.step)
    runs = np.flatnonzero(labelled)[np.column_stack([first, last])]
    for k in np.unique(windows.label[labelled & ~resting]):
        own = windows.label == k
        way = np.median(logs[labelled & own], axis=0)
        progress = logs @ way / max(way @ way, 1e-30)
        distinct = 1.5 * np.median(abs(progress[quiet])) < _DISTINCT
        taught[labelled & own & (progress < AT_REST) & distinct] = False
        for start, stop in runs[own[runs[:, 0]]]:
            for edge, side in ((start, -1), (stop, 1)):
                near = _beside(windows, edge, side, reach, pipeline.step)
                taught[near[resting[near] & (progress[near] > IN_FULL) & distinct]] = False
                taught[_flank(near, labelled, own, progress)] = True
    return TrainingSet(windows, labelled, taught)


def _flank(near: Ints, labelled: Mask, own: Mask, progress: Floats) -> Ints:
    """Only what leads down to rest is a rise or a fall. Anything else may be another movement."""
    for count, row in enumerate(near):
        if labelled[row]:
            break
        if progress[row] < UNDER_WAY:
            return near[:count][own[near[:count]]]
    return near[:0]


def _beside(windows: Examples, edge: int, side: int, reach: int, step: int) -> Ints:
    """The rows that follow on from `edge` without a break, going one way, nearest first."""
    steps = side * np.arange(1, reach)
    rows = np.clip(edge + steps, 0, len(windows) - 1)
    on_time = windows.end[rows] == windows.end[edge] + steps * step
    return rows[
        np.logical_and.accumulate(on_time & (windows.recording[rows] == windows.recording[edge]))
    ]


def _runs(examples: Examples, step: int) -> tuple[Ints, Ints]:
    """The first and the last row of each stretch of consecutive windows."""
    parted = (np.diff(examples.end) != step) | (np.diff(examples.recording) != 0)
    first = np.flatnonzero(np.r_[True, parted | (np.diff(examples.label) != 0)])
    return first, np.r_[first[1:], len(examples)] - 1


def _room(
    examples: Examples,
    first: Ints,
    last: Ints,
    index: int,
    recordings: Sequence[Recording],
    pipeline: Pipeline,
) -> tuple[int, int]:
    """Where windows beside a run may end: up to the next run, or halfway to the next movement."""
    recording = examples.recording[first[index]]
    lowest, highest = pipeline.window, len(recordings[recording])

    def limit(own: int, other: int) -> int:
        resting = pipeline.classes[examples.label[other]] == REST
        return int(
            examples.end[other] if resting else (examples.end[own] + examples.end[other]) // 2
        )

    if index > 0 and examples.recording[last[index - 1]] == recording:
        lowest = limit(first[index], last[index - 1]) + 1
    if index + 1 < len(first) and examples.recording[first[index + 1]] == recording:
        highest = limit(last[index], first[index + 1]) - 1
    return lowest, highest
