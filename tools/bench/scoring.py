"""Training on one part of a public data set and scoring on another."""

from functools import cache
from pathlib import Path
from statistics import mean
from typing import Any

from msgspec.structs import replace

from bench.common import subjects
from myocal.evaluation.offline import accuracy
from myocal.training.recipe import Recipe
from myocal.training.trainer import train
from myoctl.model.trained import Model
from myoctl.recordings import read_recording

read = cache(read_recording)


def trained(path: Path, **settings: Any) -> Model:
    """At 200 ms / 50 ms, which the published figures for these sets use."""
    recipe = replace(Recipe(window_ms=200, step_ms=50), **settings)
    return train([read(path)], recipe, validate=False).model


def accuracies(dataset: str, **settings: Any) -> list[float]:
    """Each subject's raw accuracy per window, in percent, from `train` to `test`."""
    return [
        100 * accuracy(trained(first, **settings), [read(second)])
        for first, second in subjects(dataset, "train", "test")
    ]


def mean_accuracy(dataset: str, **settings: Any) -> str:
    return f"{mean(accuracies(dataset, **settings)):.1f}"
