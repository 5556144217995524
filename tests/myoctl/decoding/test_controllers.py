"""A new kind of controller is two new files and a line of registration, and gets all the rest."""

from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pytest

import myocal.training.controllers
import myoctl.decoding.controllers
import support
from myocal.adapting.supervised import adapt
from myocal.evaluation.offline import accuracy
from myocal.guided.models.tuning import tuned
from myocal.training.recipe import Recipe
from myocal.training.trainer import train
from myoctl.api import Decoder, InputError, load_model
from myoctl.model.controllers import CONTROLLERS, Kind
from myoctl.model.file import save_model
from myoctl.model.tuning import Lock, Tuning
from support.signals import decoded, simulated, with_channel

TOY = Path(support.__file__).with_name("toy_controller")
TWO = ("flexion", "extension")
LATER = simulated(2, 1, TWO)


class ToyRecipe(Recipe, frozen=True, kw_only=True):
    toy: bool = True


@pytest.fixture
def toy(monkeypatch, tmp_path):
    monkeypatch.setitem(CONTROLLERS, "threshold", Kind("toy"))
    for package in (myoctl.decoding.controllers, myocal.training.controllers):
        folder = str(TOY / package.__name__.split(".")[1])
        monkeypatch.setattr(package, "__path__", [*package.__path__, folder])
    save_model(train([simulated(1, 3, TWO)], ToyRecipe()).model, tmp_path / "toy.myo")
    return load_model(tmp_path / "toy.myo")


def course(model, recording=LATER):
    shown = (d.label if d.valid else d.state for d in decoded(model, recording))
    return [name for name, _ in groupby(shown)]


def test_it_decodes_without_features_or_a_classifier(toy):
    assert not [name for name in toy.arrays.stored if name.startswith(("lda", "guard"))]
    assert course(toy)[:4] == ["rest", "flexion", "rest", "extension"]
    assert accuracy(toy, [LATER]) > 0.9
    assert "warming" in course(toy, replace(LATER, gaps=(2000,)))


def test_it_is_tuned(toy):
    model = tuned(toy, {"flexion": Tuning(top_speed=0.3), "extension": Tuning(off=True)})
    assert {(d.label, d.speed) for d in decoded(model, LATER)} == {("rest", 0), ("flexion", 0.3)}


def test_it_locks_and_unlocks(toy):
    moves = course(tuned(toy, {}, lock=Lock("flexion", 1)), simulated(2, 2, TWO))
    assert moves[:5] == ["rest", "flexion", "paused", "rest", "extension"]


def test_it_says_which_electrodes_it_can_do_without(toy):
    sites = toy.arrays.stored["threshold.sites"]
    spare = int(np.setdiff1d(range(8), sites)[0])
    assert course(toy, with_channel(LATER, spare, 0)) == course(toy)
    assert course(toy, with_channel(LATER, sites[1], 0)) == ["no_signal"]


def test_it_takes_over_from_any_kind_and_any_kind_from_it(toy, model):
    decoders = [Decoder(each) for each in (model, toy, toy, model)]
    for earlier, later in pairwise(decoders):
        later.take_over(earlier)
    assert decoders[2]._controller.generation == 2


def test_it_is_not_asked_for_what_it_cannot_do(toy):
    assert not toy.pipeline.can.check_fit
    with pytest.raises(InputError, match="trained with --toy cannot be adapted"):
        adapt(toy, [LATER])


def test_a_model_of_an_unknown_kind_is_refused(toy, tmp_path):
    del CONTROLLERS["threshold"]
    with pytest.raises(InputError, match=r"newer myoctl.*no controller called 'threshold'"):
        load_model(tmp_path / "toy.myo")
