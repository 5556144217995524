"""The work on one subject at one window and step: every method, on held-out repetitions."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import msgspec
import numpy as np
from threadpoolctl import threadpool_limits

from myocal.dataset.examples import Examples
from myocal.evaluation.scores import scores
from myocal.training.front_end import has_learned
from myocal.training.recipe import Recipe
from myocal.training.schemes import fit_classifiers, predict
from myocal.training.trainer import Trainer, feature_values
from myoctl.daemon.preflight import decision_seconds
from myoctl.decoding.decoder import Decoder
from myoctl.decoding.postprocessing import Vote
from myoctl.model.smoothing import Smoothing
from myoctl.model.trained import Model
from myoctl.protocol.message import delay_ms
from myoctl.recordings import Recording
from myoctl.support.arrays import Array, Ints, Mask
from myoctl.support.errors import InputError

TIMING_SECONDS = 0.002  # spent on measuring each model's cost, past its first five decisions


class Score(msgspec.Struct):
    vote: int
    noise_db: float | None
    folds: list[float]  # each one's accuracy
    accuracy: float
    f1: float
    processing_ms: float
    delay_ms: float


def run_trials(
    recordings: Sequence[Recording], recipes: list[Recipe], votes: list[int], noises: list[float]
) -> list[list[Score]]:
    """The scores of each recipe. Those that differ only in their classifier share features."""
    with threadpool_limits(1):  # the same sums in the same order, wherever this runs
        trainer = Trainer(recordings, recipes[0])
        if not (folds := trainer.folds()):
            raise InputError(f"{recordings[0].name} has no class with two repetitions to split by")
        noisy = {db: [_with_noise(each, db) for each in recordings] for db in noises}
        results = []
        for _, alike in groupby(recipes, lambda recipe: (recipe.features, recipe.keep_channels)):
            results += _same_features(trainer, list(alike), folds, noisy, votes)
        return results


def _same_features(
    trainer: Trainer,
    recipes: list[Recipe],
    folds: list[Mask],
    noisy: dict[float, list[Recording]],
    votes: list[int],
) -> list[list[Score]]:
    examples = trainer.examples
    chosen = np.full((len(recipes), 1 + len(noisy), len(examples)), -1)
    tables: list[Array] = []
    refit = True
    for fold in folds:
        if refit:
            front, clean = trainer.features(recipes[0], ~fold)
            tables = [clean, *(feature_values(front, each, examples) for each in noisy.values())]
            refit = has_learned(front, recipes[0])
        models = [_fit(front, r.classifier, tables[0][~fold], examples[~fold]) for r in recipes]
        for model, by_noise in zip(models, chosen, strict=True):
            by_noise[:, fold] = [predict(model, table[fold])[0] for table in tables]
    return [
        _scores(trainer.finished(model), examples, folds, by_noise, [None, *noisy], votes)
        for model, by_noise in zip(models, chosen, strict=True)
    ]


def _fit(front: Model, classifier: str, values: Array, examples: Examples) -> Model:
    pipeline = msgspec.structs.replace(front.pipeline, classifier=classifier)
    return fit_classifiers(Model(pipeline, front.arrays), values, examples)


def _scores(
    model: Model,
    examples: Examples,
    folds: list[Mask],
    chosen: Ints,
    noises: list[float | None],
    votes: list[int],
) -> list[Score]:
    pipeline, held, found = model.pipeline, np.any(folds, axis=0), []
    processing = 1000 * decision_seconds(Decoder(model), TIMING_SECONDS)
    for vote in votes:
        delay = delay_ms(pipeline, (vote - 1) / 2, processing)["total"]
        for noise, raw in zip(noises, chosen, strict=True):
            label = voted(raw, examples, pipeline.step, vote)
            result = scores(examples.label[held], label[held], pipeline.classes)
            each = [float(np.mean((label == examples.label)[fold])) for fold in folds]
            shares = result["accuracy"], result["macro_f1"]
            found.append(Score(vote, noise, each, *shares, processing, delay))
    return found


def voted(raw: Ints, examples: Examples, step: int, vote: int) -> Ints:
    """The daemon's vote, begun afresh in each labelled run, and without rejection."""
    if vote == 1:
        return raw
    ballot, label = Vote(Smoothing(vote=vote, reject=0), np.ones(raw.max() + 2), 0), raw.copy()
    for index, follows in enumerate(np.diff(examples.end, prepend=0) == step):
        if not follows:
            ballot.clear()
        label[index] = ballot.update(int(raw[index]))
    return label


def _with_noise(recording: Recording, ratio_db: float) -> Recording:
    """Seeded white noise, so far below each channel's standard deviation."""
    rows, random = recording.volts(), np.random.default_rng(0)
    for channel in rows.T:
        level = np.nanstd(channel, dtype=float) * 10 ** (-ratio_db / 20)
        channel += level * random.standard_normal(len(channel), np.float32)
    return replace(recording, emg=rows, scale=1.0)
