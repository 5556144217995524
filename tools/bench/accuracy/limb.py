"""Continuous control and envelope electrodes, on public recordings, with default settings."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from bench.accuracy.scoring import read
from bench.shared.common import print_table, subjects
from myocal.evaluation.decision_stream import DecisionStream, decode_stream
from myocal.evaluation.regression_scores import stream_scores, wanted_values
from myocal.training.recipe import Recipe
from myocal.training.trainer import train
from myoctl.model.trained import Model
from myoctl.recordings import UNLABELLED, Recording
from myoctl.support.arrays import Array, Mask

WRIST = (
    "bend=wrist_flexion:wrist_extension,tilt=radial_deviation:ulnar_deviation,"
    "turn=pronation:supination"
)
HAND = "wrist=wrist_flexion:wrist_extension,hand=hand_open:hand_close"


def trained(recording: Recording, **settings: Any) -> Model:
    return train([recording], Recipe(**settings), validate=False).model


def labelled(recording: Recording, rows: Mask) -> Recording:
    """The whole signal, with labels on these rows only."""
    assert recording.label is not None
    return replace(recording, label=np.where(rows, recording.label, UNLABELLED))


def of_classes(recording: Recording, dofs: str, parts: int = 1) -> Mask:
    """The rows of classes that consist of so many of these movements; rest has none."""
    movements = {name for dof in dofs.split(",") for name in dof.split("=")[1].split(":")}
    made = [set(name.split("+")) - {"rest"} for name in recording.classes]
    chosen = [k for k, names in enumerate(made) if names <= movements and len(names) == parts]
    return np.isin(np.asarray(recording.label), chosen)


def calibration(recording: Recording, dofs: str, repetitions: int) -> Recording:
    singles = of_classes(recording, dofs) | of_classes(recording, dofs, 0)
    return labelled(recording, singles & (np.asarray(recording.rep) < repetitions))


def percent(figures: list[Any]) -> list[str]:
    return [f"{100 * mean:.1f}" for mean in np.atleast_1d(np.mean(figures, axis=0))]


def force() -> Iterator[list[str]]:
    for parts in (("train", "test"), ("test", "train")):
        explained = []
        for first, second in subjects("grip", *parts):
            model = trained(read(first), regress=True)
            scores = stream_scores([decode_stream(model, read(second))], model.pipeline)
            explained.append(scores["grip_force"]["r2"])
        yield [" to ".join(parts), *percent(explained)]


def combined(path: Path) -> list[float]:
    day = read(path)
    model = trained(calibration(day, WRIST, 3), regress=True, dofs=WRIST)
    stream = decode_stream(model, day)
    wanted, given, row = wanted_values(stream, model.pipeline), stream.dof, stream.end - 1
    sizes = np.linalg.norm(wanted, axis=1) * np.linalg.norm(given, axis=1)
    cosine = (wanted * given).sum(axis=1) / np.maximum(sizes, 1e-9)
    starts = np.array([0, *day.gaps])
    settled = row - starts[np.searchsorted(starts, row, "right") - 1] >= day.rate / 2
    new = settled & (np.asarray(day.rep)[row] == 3)
    return [
        cosine[new & of_classes(day, WRIST)[row]].mean(),
        cosine[settled & of_classes(day, WRIST, 2)[row]].mean(),
        given[new & of_classes(day, WRIST, 0)[row]].any(axis=1).mean(),
    ]


def days() -> Iterator[list[str]]:
    for numbers in ((1,), (6, 12, 18, 24, 30), (3, 9, 15, 21, 27)):
        files = subjects("longterm", *(f"day{number:02}" for number in numbers))
        figures = [combined(path) for paths in files for path in paths]
        yield [", ".join(map(str, numbers)), *percent(figures)]


def chores() -> Iterator[list[str]]:
    models = [
        (trained(calibration(read(day), HAND, 10), regress=True, dofs=HAND), read(use))
        for day, use in subjects("disco", "day1", "adl")
    ]
    for caution in (0.0, 0.5, 1.0):
        smoothing = models[0][0].pipeline.smoothing.overridden({"caution": caution})
        moving = [np.mean(decode_stream(*each, smoothing).speed > 0) for each in models]
        yield [f"{caution:g}", *percent(moving)]


def thinned(recording: Recording, every: int) -> Recording:
    columns = {key: getattr(recording, key)[::every] for key in ("emg", "label", "rep")}
    gaps = tuple(-(-row // every) for row in recording.gaps)
    return replace(recording, rate=recording.rate / every, gaps=gaps, **columns)


def two_sites(recording: Recording) -> Recording:
    """Two electrodes, and the two movements that differ most between them in calibration."""
    emg, label = recording.emg[:, :2], np.asarray(recording.label)
    taught = [
        emg[(label == k) & (np.asarray(recording.rep) < 5)] for k in range(1, label.max() + 1)
    ]
    lean = [np.log1p(np.median(rows, axis=0)) @ [1, -1] for rows in taught]
    kept = np.isin(label, [0, 1 + int(np.argmin(lean)), 1 + int(np.argmax(lean))])
    return labelled(replace(recording, emg=emg), kept)


def class_scores(stream: DecisionStream) -> list[Array]:
    truth, label = stream.truth, stream.label
    right = np.mean([np.mean(stream.raw[truth == k] == k) for k in set(truth) - {-1}])
    wrong = (label != truth) & (label > 0)
    return [right, np.mean((label == truth)[truth > 0]), np.mean(wrong[truth > 0])]


def envelopes() -> Iterator[list[str]]:
    for (electrodes, every), day in product(((4, 1), (4, 10), (2, 1)), ("day1", "day2")):
        figures = []
        for (path,) in subjects("unibo", day):
            recording = thinned(read(path), every)
            recording = two_sites(recording) if electrodes == 2 else recording
            early = np.asarray(recording.rep) < 5
            model = trained(labelled(recording, early), envelope=True)
            figures.append(class_scores(decode_stream(model, labelled(recording, ~early))))
        yield [str(electrodes), f"{recording.rate:g}", day, *percent(figures)]


if __name__ == "__main__":
    print_table(["Grip force", "R², %"], force())
    print_table(["Days", "One at a time", "Two at once", "Moves at rest"], days())
    print_table(["Caution", "Moves during chores"], chores())
    print_table(["Electrodes", "Hz", "Day", "Right", "Held", "Wrong way"], envelopes())
