"""Faults of electrodes that give an envelope.

Such a signal has no spectrum to judge, one channel may rise a thousandfold while the others rest,
and at rest it may hold one value for seconds. What a sound electrode never does is to sink below
its resting level, stand still above it, or jump.
"""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind
from myoctl.decoding.electrodes.health import (
    EXCLUDED,
    FLAT,
    HEALTHY,
    LOUD,
    NOISY,
    QUIET,
    RAILED,
    ROUGH,
    SMOOTH,
    Health,
    note_fault,
)
from myoctl.decoding.electrodes.vitals import LEVEL, ROUGHNESS, level_floor
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Ints

ACTIVE = 0.2  # of the way from a channel's quiet level to its loud one
STILL = 1e-6  # a roughness that is only rounding
STEADY, STEADY_SECONDS = 0.01, 5.0  # no muscle keeps its level so closely for so long
_AT, _FOR = range(2)  # the level at which a channel has been steady, and the seconds
_MARGIN, _OFF_SCALE = 4.0, 10.0


class EnvelopeHealth(Health):
    """Of its limits, SMOOTH is the least roughness while active, and ROUGH the most jitter.

    Jitter is roughness, scaled down at low levels so that a resting electrode's noise is none.
    """

    def _checker(self, plan: Plan, hold: int) -> Stage:
        pipeline = plan.pipeline
        self._floor, self._steady = level_floor(plan), np.zeros((plan.channels, 2))
        measures = (self.vitals, self.limits, self._floor, plan.end)
        timing = (pipeline.step / pipeline.rate, hold)
        return bind(_check, *measures, *timing, self._held, self._steady, self._faults)

    def take_over(self, earlier: Health) -> bool:
        """And for how long each has stood still, or frequent swaps would hide one that sticks."""
        if isinstance(earlier, EnvelopeHealth):
            ours, theirs = self._shared_with(earlier)
            self._steady[ours] = earlier._steady[theirs]
            self._steady[ours, _AT] += self._floor - earlier._floor
        return super().take_over(earlier)


@kernel
def _check(
    vitals: Floats,
    limits: Floats,
    floor: float,
    end: Ints,
    seconds: float,
    hold: int,
    held: Ints,
    steady: Floats,
    faults: Ints,
) -> bool:
    changed, now = False, end[0]
    for c in range(len(steady)):
        if faults[c] == EXCLUDED:
            continue
        level, roughness = vitals[LEVEL, c], vitals[ROUGHNESS, c]
        quiet, loud, smooth = limits[QUIET, c], limits[LOUD, c], limits[SMOOTH, c]
        jitter = roughness * level / (level + ACTIVE * loud)
        active = level > quiet + ACTIVE * (loud - quiet)
        if not active or abs(level - steady[c, _AT]) > STEADY * level:
            steady[c, _AT], steady[c, _FOR] = level, 0.0
        steady[c, _FOR] += seconds
        # Where calibration reached the rail too, standing there for a while is only effort.
        stuck = active and smooth > STILL and _MARGIN * roughness < smooth

        fault = HEALTHY
        if stuck or steady[c, _FOR] > STEADY_SECONDS:
            fault = RAILED
        elif 2 * _MARGIN * (level - floor) < quiet - 1.01 * floor:
            fault = FLAT
        elif level > _OFF_SCALE * loud or jitter > _MARGIN * limits[ROUGH, c]:
            fault = NOISY
        elif faults[c] != HEALTHY and active and steady[c, _FOR] > 4 * seconds:
            fault = faults[c]  # it jumped there, and has not moved since
        changed |= note_fault(faults, held, c, fault, now, hold)
    return changed
