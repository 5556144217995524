"""Which windows are learnt from, on levels that are written out by hand."""

import numpy as np

from myocal.dataset.examples import find_examples
from myocal.dataset.training_set import chosen_by_level, with_flanks
from myoctl.model.pipeline import Pipeline
from myoctl.recordings import Recording

PIPELINE = Pipeline(rate=200, channels=1, window=20, step=20, classes=("rest", "a", "b"))


def taught(labels, levels):
    """A letter for each tenth of a second: what it is learnt as. Levels are in logs."""
    label = np.repeat([".rab".index(letter) - 1 for letter in labels], 20)
    recording = Recording("", np.zeros((len(label), 1)), 200, 1, PIPELINE.classes, label)
    found = with_flanks(find_examples([recording], PIPELINE), [recording], PIPELINE)
    places = found.windows.end // 20 - 1
    assert len(set(places)) == len(places)
    level = np.exp([[int(levels[place])] for place in places])
    found = chosen_by_level(found, level, PIPELINE)
    letters = np.full(len(labels), ".")
    letters[places[found.taught]] = np.array([*"rab"])[found.windows.label[found.taught]]
    return "".join(letters)


def test_the_rise_and_the_fall_are_learnt_where_they_are_well_under_way():
    labels = "rrrr....aaaa....rrrr"
    levels = "00000467888874100000"
    assert taught(labels, levels) == "rrrr..aaaaaaa...rrrr"


def test_what_does_not_lead_down_to_rest_may_be_another_movement():
    labels = "rrrr..aaaa..........bbbb..rrrr"
    levels = "000006888888888888888888600000"
    assert taught(labels, levels) == "rrrr.aaaaa..........bbbbb.rrrr"


def test_cues_that_run_ahead_of_the_muscles_are_not_believed():
    labels = "rrrrrraaaaaaarrrrrrrrrrrrrrr"
    levels = "0000000088888880000000000990"
    assert taught(labels, levels) == "rrrrrr..aaaaa..rrrrrrrrrrrrr"


def test_a_movement_no_louder_than_rest_is_believed():
    labels = "rrrrrrrraaaaaa"
    levels = "01230123202122"
    assert taught(labels, levels) == labels
