"""A short run of `bench.safety.people`, and proof that it can fail."""

import pytest

from bench.safety.people import episode
from bench.safety.people.defects import DEFECTS
from bench.safety.seeds import first_caught

# A page that dies in a change of wearer; a full disk, a pause and a restart during a calibration.
TELLING = (2205, 5619, 7068)


def test_a_stop_holds_whatever_people_do_and_control_comes_back():
    outcomes = [episode.run(seed) for seed in (*range(40), *TELLING)]
    assert {act for outcome in outcomes for act in outcome.acts} == set(episode.ACT_NAMES)
    assert {each.seed: each.objections for each in outcomes if each.objections} == {}


@pytest.mark.parametrize("defect", DEFECTS)
def test_a_defect_is_caught(defect):
    assert first_caught(episode.run, DEFECTS[defect])
