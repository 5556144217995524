"""What a wearer feels of a model: the smoothed output over time, not the windows one by one."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from myocal.dataset.examples import Run
from myocal.dataset.onsets import change_point
from myocal.evaluation.decision_stream import DecisionStream

LONGEST_TRANSITION = 3.0  # seconds between two labelled runs that still count as one change
_CONTEXT = 0.3  # seconds of each run that go into the search for the change between them


def control_metrics(
    streams: Sequence[DecisionStream], rest: int, step_seconds: float
) -> dict[str, Any]:
    """A wrong switch is a change of output, inside a labelled run, to any class but that run's."""
    truth = np.concatenate([stream.truth for stream in streams])
    output = np.concatenate([stream.label for stream in streams])
    before = np.concatenate([np.append(stream.label[:1], stream.label[:-1]) for stream in streams])
    wrong = (truth >= 0) & (output != before) & (output != truth)
    false_starts = int(np.sum(wrong & (truth == rest) & (before == rest)))
    minutes, rest_minutes = (np.sum(at) * step_seconds / 60 for at in (truth >= 0, truth == rest))
    responses = [response for stream in streams for response in _responses(stream)]
    answered = [response for response in responses if response is not None]
    return {
        "smoothed_accuracy": float(np.mean((output == truth)[truth >= 0])),
        "wrong_switches_per_minute": float(wrong.sum() / minutes),
        "false_starts": false_starts,
        "false_starts_per_minute_of_rest": false_starts / rest_minutes if rest_minutes else None,
        "changes": len(responses),
        "changes_missed": len(responses) - len(answered),
        "response_ms": float(np.median(answered)) if answered else None,
    }


def _responses(stream: DecisionStream) -> Iterator[float | None]:
    """For each change of class, the milliseconds until the output follows, if it ever does."""
    rate = stream.recording.rate
    for earlier, run in pairwise(stream.runs):
        broken = any(earlier.stop <= gap <= run.start for gap in stream.recording.gaps)
        if (
            broken
            or run.label == earlier.label
            or run.start - earlier.stop > LONGEST_TRANSITION * rate
        ):
            continue
        onset = _onset(stream, earlier, run)
        first, last = np.searchsorted(stream.end, [onset, run.stop], "right")
        right = np.flatnonzero(stream.label[first:last] == run.label)
        yield 1000 * float(stream.end[first + right[0]] - onset) / rate if len(right) else None


def _onset(stream: DecisionStream, earlier: Run, run: Run) -> int:
    """Where the labels leave a transition open, the signal says when it happened."""
    if earlier.stop == run.start:
        return run.start
    context = round(_CONTEXT * stream.recording.rate)
    start, stop = max(earlier.start, earlier.stop - context), min(run.stop, run.start + context)
    return min(max(change_point(stream.recording, start, stop), earlier.stop), run.start)
