from dataclasses import replace

import numpy as np
import pytest

from myocal.dataset.rest_check import class_levels, require_quiet_rest, rest_warning
from myoctl.recordings import Recording, read_recording
from myoctl.support.errors import InputError
from support.data import real


def recording(**levels):
    """A second of each class, on an offset, beside an unused channel."""
    label = np.repeat(np.arange(len(levels)), 1000)
    noise = np.random.default_rng(0).normal(size=(len(label), 3)) * [1, 5, 0]
    emg = 1000 + noise * np.array([*levels.values()])[label, None]
    return Recording("a.csv", emg, 1000, classes=tuple(levels), label=label, rest_label="0")


def test_levels_are_multiples_of_the_quietest():
    levels = class_levels([recording(rest=2, open=6, close=20)])
    assert levels == pytest.approx({"rest": 1, "open": 3, "close": 10}, rel=0.05)


def test_a_loud_rest_stops_training_and_both_answers_are_offered():
    with pytest.raises(InputError, match=r"class 'a b', which looks like rest.*'a b' or --rest 0"):
        require_quiet_rest([recording(rest=6, open=4, **{"a b": 1})])


def test_a_weak_movement_may_be_a_little_quieter_than_rest():
    require_quiet_rest([recording(rest=1.6, supination=1, open=3, close=5)])
    with pytest.raises(InputError):
        require_quiet_rest([recording(rest=1.6, still=1, open=1.4)])


def test_it_is_found_in_one_recording_of_several_and_in_a_file_per_class():
    sound, swapped = recording(rest=1, close=5), recording(rest=5, close=1)
    for recordings in ([sound] * 4 + [swapped], [recording(rest=5), recording(close=1)]):
        with pytest.raises(InputError, match="looks like rest"):
            require_quiet_rest(recordings)


def test_the_users_choice_stands_with_a_warning():
    chosen = replace(recording(rest=5, close=1), rest_settled=True)
    require_quiet_rest([chosen])
    assert "as you chose it" in rest_warning([chosen])


def test_a_quiet_class_that_is_not_rest_gets_a_warning():
    assert "--rest one" in rest_warning([recording(one=1, two=4, three=5)])
    assert rest_warning([recording(one=4, two=4.5)]) is None
    assert rest_warning([replace(recording(one=1, two=4), rest_settled=True)]) is None


@pytest.mark.parametrize("name", ["readings/s09_session1", "stroke/s02_day3", "unibo/s01_day1"])
def test_the_closest_public_recordings_pass(name):
    require_quiet_rest([read_recording(real(f"{name}.npz"))])
