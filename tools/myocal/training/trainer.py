"""Training: labelled recordings and a recipe in, a model and its cross-validation out."""

from collections.abc import Sequence

from myocal.training.controllers import Job, Training, trainer_for
from myocal.training.recipe import Recipe
from myoctl.model.smoothing import Smoothing
from myoctl.recordings import Recording
from myoctl.support.progress import Progress, silent


def train(
    recordings: Sequence[Recording],
    recipe: Recipe = Recipe(),
    smoothing: Smoothing = Smoothing(),
    progress: Progress = silent,
    validate: bool = True,
    keep_fold_models: bool = False,
) -> Training:
    job = Job(recordings, recipe, smoothing, progress, validate, keep_fold_models)
    return trainer_for(recipe).train(job)
