from myoctl.daemon.realtime.pace import Pace

STEADY = [(0.01, 0.01)] * 100  # a second of blocks: the pause before each, and its signal


def behind(blocks, pace=None):
    """The verdict after each block."""
    pace, now, verdicts = pace or Pace(), 1.0, []
    for pause, signal in blocks:
        pace.note(now := now + pause, pause, signal)
        verdicts.append(pace.behind)
    return verdicts


def test_patience_follows_the_bursts_of_a_device():
    burst = [(0.2481, 0.0125)] + [(1e-4, 0.0125)] * 19
    assert not any(behind(STEADY, quick := Pace()) + behind(burst * 60, slow := Pace()))
    assert quick.patience < 0.1
    assert 2 * 0.25 < slow.patience < 3 * 0.25


def test_a_stutter_at_the_start_is_forgotten_and_a_later_one_is_not_learnt():
    stutter = [(0.4, 0.4)] * 10
    behind(stutter + STEADY * 10 + stutter, pace := Pace())
    assert pace.patience < 0.1


def test_a_backlog_is_behind_until_it_has_drained():
    verdicts = behind([*STEADY, (2.0, 0.01), *[(0.01, 0.015)] * 400])[100:]
    assert all(verdicts[:360])  # 2 s are repaid at 5 ms a block
    assert not verdicts[-1]


def test_a_slow_link_is_behind_but_a_device_that_paused_is_not():
    assert all(behind(STEADY + [(0.02, 0.01)] * 200)[120:])
    assert not any(behind([*STEADY, (2.0, 0.01), *STEADY])[165:])  # two steady spans


def test_a_lag_and_the_rush_after_it_do_not_add_up_to_a_steady_link():
    for blocks in range(100, 120):  # so that the turn falls anywhere in a span
        verdicts = behind(STEADY + [(0.02, 0.01)] * blocks + [(0.01, 0.015)] * 100)
        assert all(verdicts[120:])


def test_jitter_and_a_slow_clock_are_not_behind():
    late = [(0.07, 0.01)] + [(1e-4, 0.01)] * 6 + [(0.0102, 0.01)] * 9
    assert not any(behind(STEADY + late * 500))
