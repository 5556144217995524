from types import SimpleNamespace

import pytest

from myocal.guided.calibration.acquisition import Gauge
from myoctl_drivers.simulator import Arm, ArmSettings


@pytest.mark.parametrize(("settings", "rows"), [({}, 20), ({"envelope": True, "rate": 50}, 1)])
def test_the_gauge_lies_between_rest_and_the_squeeze(settings, rows):
    arm, gauge = Arm(ArmSettings(**settings)), Gauge()
    for phase, effort in (("rest", 0), ("squeeze", 90), ("hold", 35)):
        arm.intend("close", effort)
        for step in range(100):
            cue = SimpleNamespace(phase=phase, seconds=2)
            block = SimpleNamespace(rows=arm.read(rows), rate=arm.rate)
            gauge.feed(block, SimpleNamespace(cue=cue, elapsed=step / 50))
    assert 15 < gauge.effort < 75
