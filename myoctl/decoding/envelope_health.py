"""Faults of electrodes that give an envelope.

Such a signal has no spectrum to judge, one channel may rise a thousandfold while the others rest,
and at rest it may hold one value for seconds. What a sound electrode never does is to sink below
its resting level, stand still above it, or jump.
"""

import numpy as np

from myoctl.compiled.kernel import bind, kernel
from myoctl.decoding.health import (
    EXCLUDED,
    FLAT,
    LOUD,
    NOISY,
    OK,
    QUIET,
    RAILED,
    ROUGH,
    SMOOTH,
    Check,
    Health,
)
from myoctl.decoding.vitals import LEVEL, ROUGHNESS, level_floor
from myoctl.features.plan import Plan
from myoctl.support.arrays import Floats, Ints

ACTIVE = 0.2  # of the way from a channel's quiet level to its loud one
STILL = 1e-6  # a roughness that is only rounding
SATURATED_SECONDS = 5.0  # the longest stand at the rail, where calibration reached it too
_MARGIN, _OFF_SCALE = 4.0, 10.0


class EnvelopeHealth(Health):
    """Of its limits, SMOOTH is the least roughness while active, and ROUGH the most jitter."""

    def _checker(self, plan: Plan, hold: int) -> Check:
        patience = round(SATURATED_SECONDS * plan.pipeline.rate)
        held, still = np.zeros((2, plan.channels), np.int64)
        measures = (self.vitals, self.limits, level_floor(plan), plan.end, plan.pipeline.step)
        check: Check = bind(_check, *measures, hold, patience, held, still, self._faults)
        return check


@kernel
def jitter(level: float, roughness: float, loud: float) -> float:
    """The second difference, on a scale that is the same at rest as in a gentle contraction."""
    return roughness * level / (level + ACTIVE * loud)


@kernel
def _check(
    vitals: Floats,
    limits: Floats,
    floor: float,
    end: Ints,
    step: int,
    hold: int,
    patience: int,
    held: Ints,
    still: Ints,
    faults: Ints,
) -> bool:
    changed, now = False, end[0]
    for c in range(len(held)):
        if faults[c] == EXCLUDED:
            continue
        level, roughness = vitals[LEVEL, c], vitals[ROUGHNESS, c]
        quiet, loud, smooth = limits[QUIET, c], limits[LOUD, c], limits[SMOOTH, c]
        stuck = level > quiet + ACTIVE * (loud - quiet) and roughness < max(smooth / _MARGIN, STILL)
        still[c] = still[c] + step if stuck else 0

        fault = OK
        if stuck and (smooth > STILL or still[c] > patience or faults[c] != OK):
            fault = RAILED
        elif 2 * _MARGIN * (level - floor) < quiet - 1.01 * floor:
            fault = FLAT
        elif (
            level > _OFF_SCALE * loud or jitter(level, roughness, loud) > _MARGIN * limits[ROUGH, c]
        ):
            fault = NOISY
        if fault != OK:
            held[c] = now + hold
        if fault != faults[c] and (fault != OK or now >= held[c]):
            changed |= fault == OK or faults[c] == OK
            faults[c] = fault
    return changed
