from dataclasses import replace

import numpy as np

from myocal.dataset.examples import find_examples
from myocal.dataset.training_warnings import training_warnings
from myoctl.model.pipeline import Pipeline
from myoctl.recordings import Recording

PIPELINE = Pipeline(rate=1000, channels=2, window=150, step=25, classes=("rest", "grip"))
ROWS = np.arange(8000)
NOISE = np.random.default_rng(0).normal(size=(len(ROWS), 2))
SOUND = Recording("a", NOISE, 1000, classes=PIPELINE.classes, label=ROWS // 2000 % 2)


def warned(*recordings):
    return " ".join(training_warnings(recordings, PIPELINE, find_examples(recordings, PIPELINE)))


def test_whole_contractions_get_none_even_if_short():
    assert not warned(SOUND)
    assert not warned(replace(SOUND, label=ROWS // 400 % 2))


def test_many_breaks_leave_out_many_windows():
    # Of 1850 rows at which a run's window could end, 8 pieces leave 8 × 5 steps of 25.
    assert "46 % of the labelled windows" in warned(replace(SOUND, gaps=tuple(ROWS[250::250])))


def test_one_contraction_cut_into_repetitions():
    assert "grip follow each other without a pause" in warned(replace(SOUND, rep=ROWS // 1000))
    flickering = np.where(ROWS % 500 < 10, -1, SOUND.label)
    assert "not independent" in warned(replace(SOUND, label=flickering))


def test_the_same_recording_given_twice():
    assert "hold the same samples" in warned(SOUND, SOUND)
