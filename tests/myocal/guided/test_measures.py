"""Each expected figure is worked out by hand."""

import csv
import math

import numpy as np
import pytest

from myocal.guided.online_tests.measures import MotionTrial, ReachTrial, averages
from myocal.guided.online_tests.runner import OnlineTest, find_axes


def motion(*spans):
    trial = MotionTrial("open")
    for label, tenths in spans:
        for _ in range(tenths):
            assert not trial.over
            trial.update(label, 0.1)
    assert trial.over
    return trial.measures()


def reach(trial, *legs):
    for velocity, tenths in legs:
        for _ in range(tenths):
            assert not trial.over
            trial.update(np.array(velocity, float), 0.1)
    assert trial.over
    return trial.measures()


def test_motion_test_times_count_from_the_onset():
    found = motion(("rest", 7), ("close", 3), ("open", 4), ("rest", 2), ("open", 6))
    assert found == pytest.approx(
        {"target": "open", "completed": True, "selection_time_s": 0.3, "completion_time_s": 1.5}
    )


def test_a_motion_that_is_too_slow_or_never_starts_fails():
    slow = motion(("open", 9), ("close", 41))
    assert (slow["completed"], slow["selection_time_s"], slow["completion_time_s"]) == (
        False,
        0,
        None,
    )
    assert motion(("rest", 50))["selection_time_s"] is None


def test_a_detour_and_an_overshoot():
    # Up 0.3, right 0.4, down through the target to -0.2, and back up to its edge at -0.1.
    legs = [((0, 1), 3), ((1, 0), 4), ((0, -1), 5), ((0, 1), 1), ((0, 0), 10)]
    found = reach(ReachTrial(np.array([0.4, 0]), 0.2), *legs)
    assert (found["completed"], found["overshoots"]) == (True, 1)
    assert found["completion_time_s"] == pytest.approx(1.3)
    assert found["path_efficiency"] == pytest.approx(math.sqrt(0.17) / 1.3)
    assert found["throughput_bits_per_s"] == pytest.approx(math.log2(3) / 1.3)


def test_tac_has_a_tolerance_per_axis_where_fitts_has_a_circle():
    corner = [((1, 0.25), 4), ((0, 0), 10)]  # ends at 0.1 from the target on each axis
    box = reach(ReachTrial(np.array([0.5, 0]), 0.2, box=True), *corner)
    circle = reach(ReachTrial(np.array([0.5, 0]), 0.2), *corner, ((0, 0), 136))
    assert (box["path_efficiency"], circle["path_efficiency"]) == (pytest.approx(1), None)
    means = averages([box, circle])
    assert (means["completion_rate"], means["completion_time_s"]) == (0.5, pytest.approx(0.4))


def test_axes_pair_opposites_first():
    axes = find_axes(("rest", "a", "close", "b", "open", "c"))
    assert [(axis.positive, axis.negative) for axis in axes] == [("open", "close"), ("a", "b")]


def test_results_are_on_disk_after_each_trial_with_names_as_text(tmp_path):
    test = OnlineTest("motion", ["rest", name := '=HYPERLINK("x"),ä'], (), tmp_path / "t.csv")
    while not test.results:
        test.feed({"label": name, "speed": 1}, 0.125)
    with test.path.open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert (row["target"], row["completion_time_s"]) == (f"'{name}", "1.0")
