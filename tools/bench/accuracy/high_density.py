"""The spatial methods on a 16 × 4 ring of electrodes, and the two-step classifier of effort."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import mean
from typing import Any

import numpy as np

from bench.accuracy.scoring import read
from bench.shared.common import print_table, subjects
from myocal.evaluation.offline import accuracy
from myocal.training.recipe import Recipe
from myocal.training.trainer import train
from myoctl.recordings import Recording

DEAD, DRAWS = 6, 10  # electrodes made flat, and random choices of them
METHODS: dict[str, dict[str, Any]] = {
    "default": {},
    **{name: {"features": name} for name in ("intensity", "icg", "ims", "diff", "td-pca", "wpt")},
    "icg, segmented regions": {"features": "icg", "segment": True},
    **{
        f"default after {name}": {"spatial": name}
        for name in ("sd", "dd", "laplacian", "car", "pca", "ica", "csp")
    },
    "wpt, svm, the best 5 electrodes": {"features": "wpt", "classifier": "svm", "keep_channels": 5},
    "wpt, svm, 5 evenly spaced": {"features": "wpt", "classifier": "svm"},
}


def with_dead(recording: Recording, seed: int) -> Recording:
    emg = recording.emg.copy()
    emg[:, np.random.default_rng(seed).choice(recording.channels, DEAD, replace=False)] = 0
    return replace(recording, emg=emg)


def method_rows() -> Iterator[list[str]]:
    first, test, later = map(read, subjects("flexemg", "train", "test", "later")[0])
    assert first.grid is not None
    evenly = first.grid[np.arange(5) * len(first.grid) // 5, 1] + 1
    for name, settings in METHODS.items():
        chosen = ",".join(map(str, evenly)) if "evenly" in name else ""
        model = train([first], Recipe(use_channels=chosen, **settings), validate=False).model
        dead = [accuracy(model, [with_dead(test, seed)]) for seed in range(DRAWS)]
        shares = [accuracy(model, [test]), accuracy(model, [later]), mean(dead), min(dead)]
        yield [name, *(f"{100 * share:.1f}" for share in shares)]


def flattened(recording: Recording) -> Recording:
    """With each task at each level of effort as a class of its own."""
    assert recording.label is not None
    assert recording.effort is not None
    resting = recording.label == recording.classes.index("rest")
    pairs = np.column_stack([recording.label, np.where(resting, 0, recording.effort)])
    found, label = np.unique(pairs, axis=0, return_inverse=True)
    names = tuple(f"{recording.classes[int(k)]}@{level:g}" for k, level in found)
    return replace(recording, classes=names, label=np.where(recording.label < 0, -1, label.ravel()))


def effort_rows() -> Iterator[list[str]]:
    for number, (path,) in enumerate(subjects("effort", "levels"), 1):
        two = train([read(path)], Recipe(effort=True))
        task, effort = two.held_out == two.examples.label, two.held_out_effort
        both = task & (np.isnan(effort) | (effort == two.examples.effort))
        flat = train([flattened(read(path))])
        tasks = np.array([name.partition("@")[0] for name in flat.model.pipeline.classes])
        flat_task = tasks[flat.held_out] == tasks[flat.examples.label]
        shares = [task, both, flat_task, flat.held_out == flat.examples.label]
        yield [str(number), *(f"{100 * share.mean():.1f}" for share in shares)]


if __name__ == "__main__":
    print_table(["Method", "Test", "Later", "Six dead: mean", "Six dead: worst"], method_rows())
    header = ["Subject", "Two steps: task", "Two steps: both", "Flat: task", "Flat: both"]
    print_table(header, effort_rows())
