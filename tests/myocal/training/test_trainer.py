"""Calibrations that leave little to learn from, or to hold out."""

from myocal.training.recipe import Recipe
from myocal.training.trainer import train
from support.signals import FOUR, simulated


def test_a_level_of_effort_no_louder_than_rest_is_still_learnt():
    model = train([simulated(1, 2, FOUR[:2], (1.0, 50.0, 80.0))], Recipe(effort=True)).model
    assert len(model.pipeline.efforts[1]) == len(model.arrays.stored["effort1.lda.means"]) == 3
