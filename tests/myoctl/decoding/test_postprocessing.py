from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoctl.api import Smoothing
from myoctl.decoding.output.motion import Ramp
from myoctl.decoding.recognition.vote import LEAST_POSTERIOR, smoother
from support.signals import decoded, simulated


def smoothed(posteriors, **settings):
    live, labels = np.zeros(len(posteriors[0])), []
    smoothing = smoother(Smoothing(**settings), live, 0, lag_weight=0.1)
    for posterior in posteriors:
        live[:] = posterior
        labels.append(smoothing.update(int(live.argmax())))
    return labels, smoothing.reading.lag


@given(st.lists(st.integers(0, 3), min_size=1, max_size=40), st.integers(1, 8))
def test_the_vote_is_the_commonest_and_a_tie_keeps_the_newest(choices, vote):
    labels, _ = smoothed(np.eye(4)[choices], vote=vote)
    for index, label in enumerate(labels):
        newest_first = choices[: index + 1][::-1][:vote]
        counts = Counter(newest_first)
        assert label == next(c for c in newest_first if counts[c] == max(counts.values()))


def test_the_forward_filter_is_that_of_a_hidden_markov_model():
    posteriors = np.random.default_rng(0).dirichlet([0.2] * 4, 200)
    transitions = np.where(np.eye(4), 0.9, 0.1 / 3)
    belief, expected = np.full(4, 0.25), []
    for posterior in posteriors:
        belief = (belief @ transitions) * np.maximum(posterior, LEAST_POSTERIOR) ** 0.5
        belief /= belief.sum()
        expected.append(belief.argmax() if belief.max() >= 0.5 else 0)
    assert smoothed(posteriors, forward=True, stay=0.9, temper=0.5)[0] == expected


@pytest.mark.parametrize("sure", [1.0, 0.8])
def test_the_forward_filter_states_the_lag_that_it_has(sure):
    truth = np.arange(3000) // 40 % 2 + 1
    posteriors = np.where(np.eye(3)[truth], sure, (1 - sure) / 2)
    labels, lag = smoothed(posteriors, forward=True, reject=0)
    assert lag == pytest.approx(
        np.sum(labels != truth) / np.count_nonzero(np.diff(truth)), abs=0.01
    )
    assert round(lag) == (3 if sure < 1 else 1)


def test_the_ramp_gains_one_and_loses_two():
    ramp = Ramp(4, 3)
    gains = [ramp.gain(k) for k in (1, 1, 1, 1, 1, 2, 1, 2, 2, 1)]
    assert gains == [0.25, 0.5, 0.75, 1, 1, 0.25, 0.75, 0.25, 0.5, 0.25]


def test_the_ramp_slows_the_start_of_a_movement_and_nothing_else(model):
    plain, ramped = (decoded(model, simulated(2, 1), Smoothing(ramp=ramp)) for ramp in (0, 10))
    assert [d.label for d in plain] == [d.label for d in ramped]
    first = next(index for index, d in enumerate(plain) if d.label != "rest")
    assert ramped[first].speed == pytest.approx(plain[first].speed / 10)
    assert ramped[first + 40].speed == plain[first + 40].speed > 0
