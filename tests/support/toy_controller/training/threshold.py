"""The toy's trainer: a movement's site is its loudest electrode."""

import numpy as np
from msgspec.structs import replace

from myocal.training.controllers import Training
from myocal.training.survey import Survey
from myocal.training.untrained import untrained_model
from myoctl.model.trained import Model


def check(recipe, has_target):
    pass


def train(job):
    untrained = untrained_model(job.recordings, job.recipe, job.smoothing)
    survey = Survey(untrained, job.recordings, job.progress)
    pipeline = replace(survey.model.pipeline, controller="threshold", features=(), classifier="")
    model = survey.with_baselines(Model(pipeline, untrained.arrays))
    levels = model.arrays.stored["speed.patterns"]
    model = model.updated({"threshold.sites": levels.argmax(1), "threshold.full": levels.max(1)})
    never_held_out = np.full(len(survey.examples), -1)
    return Training(model, survey.examples, survey.bad, never_held_out, never_held_out * np.nan)
