"""A controller with no classifier and no features: the site furthest over its threshold wins."""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import bind
from myoctl.decoding.controllers import Controller
from myoctl.decoding.electrodes.vitals import LEVEL
from myoctl.decoding.intent import DECIDED
from myoctl.decoding.output.motion import Motion


class Threshold(Controller):
    lag, generation = 0.0, 0

    def __init__(self, scheduler, health, smoothing):
        plan, count = scheduler.electrodes, len(scheduler.electrodes.pipeline.classes)
        self._sites = plan.arrays.indices("threshold.sites", count, below=plan.channels)
        full, speeds = plan.arrays.get("threshold.full", count), np.zeros(count)
        self.step = bind(_step, health.vitals[LEVEL], self._sites, full, speeds, plan.pipeline.rest)
        self.motion = Motion(plan.pipeline, smoothing, bind(_speed, speeds, then=(0,)))

    def reset(self):
        pass

    def leave_out(self, bad, lost):
        return not bad[self._sites].any()

    def take_over(self, earlier):
        self.generation = getattr(earlier, "generation", 0) + 1


build = Threshold


@kernel
def _step(levels, sites, full, speeds, rest):
    label, most = rest, 0.5
    for k in range(len(sites)):
        speeds[k] = levels[sites[k]] / full[k]
        if k != rest and speeds[k] > most:
            label, most = k, speeds[k]
    return DECIDED, label, label, 1.0, 0.0


@kernel
def _speed(speeds, label):
    return min(speeds[label], 1.0)
