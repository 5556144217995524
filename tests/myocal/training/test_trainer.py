"""Calibrations that leave little to learn from, or to hold out."""

from dataclasses import replace

import pytest

from myocal.study.trials import Trial, run_trials
from myocal.training.recipe import Recipe
from myocal.training.trainer import train
from myoctl.support.errors import InputError
from support.signals import FOUR, simulated


def test_a_level_of_effort_no_louder_than_rest_is_still_learnt():
    model = train([simulated(1, 2, FOUR[:2], (1.0, 50.0, 80.0))], Recipe(effort=True)).model
    assert len(model.pipeline.efforts[1]) == len(model.arrays.stored["effort1.lda.means"]) == 3


def test_movements_are_not_judged_where_only_rest_can_be_held_out():
    once = replace(simulated(1, 1), rep=None)  # so each pause is a repetition of rest
    training = train([once], keep_fold_models=True)
    assert not training.fold_models
    assert set(training.held_out) == {-1}
    with pytest.raises(InputError, match="no class with two repetitions"):
        run_trials([once], [Recipe()], Trial([1], []))
