"""Scoring a model on labelled recordings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from myocal.examples import class_index, classes_in
from myocal.scores import mcnemar, scores
from myocal.track import Track, follow
from myocal.wearer import felt
from myoctl.arrays import Ints
from myoctl.decision import REST
from myoctl.errors import InputError
from myoctl.message import delay_ms
from myoctl.model import Model
from myoctl.progress import Progress, silent
from myoctl.recordings import Recording
from myoctl.smoothing import Smoothing


def follow_all(
    model: Model,
    recordings: Sequence[Recording],
    smoothing: Smoothing | None = None,
    progress: Progress = silent,
) -> list[Track]:
    with progress("Decoding", sum(map(len, recordings))) as advance:
        tracks = [follow(model, recording, smoothing, advance) for recording in recordings]
    for track in tracks:
        if not np.any(track.truth >= 0):
            has = ", ".join(classes_in(track.recording)) or "no labels"
            raise InputError(
                f"{track.recording.name} has no whole window of a class that the model knows "
                f"({', '.join(model.pipeline.classes)}); it has {has}"
            )
    return tracks


def evaluate(model: Model, tracks: Sequence[Track]) -> dict[str, Any]:
    """The top-level scores are of the raw class of each window; `wearer` is with smoothing on."""
    pipeline, names = model.pipeline, tracks[0].names
    truth, raw = labelled(tracks)
    delay = delay_ms(pipeline, float(np.mean([track.lag for track in tracks])))
    found = dict.fromkeys(name for track in tracks for name in classes_in(track.recording))
    return scores(truth, raw, names) | {
        "not_scored": [name for name in found if class_index(name, pipeline.classes) is None],
        "bad_channels": sorted({channel for track in tracks for channel in track.bad_channels}),
        "windows_not_valid": sum(int(np.sum(~t.valid & (t.truth >= 0))) for t in tracks),
        "task_and_effort": _task_and_effort(tracks) if pipeline.efforts else None,
        "wearer": felt(tracks, names.index(REST), pipeline.step / pipeline.rate),
        "delay_ms": delay,
    }


def _task_and_effort(tracks: Sequence[Track]) -> float | None:
    """The share of windows whose smoothed class and published effort are both right."""
    right = []
    for track in tracks:
        if track.recording.effort is not None:
            effort = np.isclose(track.effort, track.recording.effort[track.end - 1], atol=1e-3)
            both = (track.label == track.truth) & (effort | np.isnan(track.effort))
            right.append(both[track.truth >= 0])
    return float(np.concatenate(right).mean()) if right else None


def labelled(tracks: Sequence[Track]) -> tuple[Ints, Ints]:
    """The true and the raw class of every window that lies inside one labelled run."""
    truth = np.concatenate([track.truth for track in tracks])
    return truth[truth >= 0], np.concatenate([track.raw for track in tracks])[truth >= 0]


def accuracy(model: Model, recordings: Sequence[Recording]) -> float:
    return float(np.mean(np.equal(*labelled(follow_all(model, recordings)))))


def compare(first: Sequence[Track], second: Sequence[Track], spacing: int) -> dict[str, Any]:
    """McNemar's test, on each model's newest decision every `spacing` rows.

    The test takes its cases to be independent, which windows that overlap are not.
    """
    right = []
    for pair in zip(first, second, strict=True):
        moments = np.arange(max(t.end[0] for t in pair), len(pair[0].recording) + 1, spacing)
        newest = [(t, np.searchsorted(t.end, moments, "right") - 1) for t in pair]
        scored = np.logical_and(*(t.truth[at] >= 0 for t, at in newest))
        right.append([(t.raw == t.truth)[at[scored]] for t, at in newest])
    accuracies = [float(np.mean(np.equal(*labelled(tracks)))) for tracks in (first, second)]
    return mcnemar(*np.concatenate(right, axis=1)) | {"accuracies": accuracies}
