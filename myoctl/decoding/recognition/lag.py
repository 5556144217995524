"""Measuring the lag of a stage that waits for evidence, and so has no fixed one."""

import math

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import State, bind, state
from myoctl.support.arrays import Ints


class LagMeter:
    """A running mean, over the output's switches, of the steps since that class was asked for.

    Call `note(asked, output)` at every step. The mean is `reading.lag`, in which the newest switch
    has this `weight`.
    """

    def __init__(
        self, classes: int, lag: float, weight: float, longest: float = math.inf, untimed: int = -1
    ) -> None:
        self.reading = state(lag=float(lag), weight=float(weight), output=-1, step=0)
        self._since = np.zeros(classes, np.int64)  # the step when each was first asked for in vain
        self.note = bind(_note, self.reading, self._since, longest, untimed, then=(0, 0))

    def clear(self) -> None:
        self.reading.output, self._since[:] = -1, 0


@kernel
def _note(meter: State, since: Ints, longest: float, untimed: int, asked: int, output: int) -> None:
    meter.step += 1
    since[asked] = since[asked] or meter.step
    switched = output != meter.output
    if switched and meter.output >= 0 and output != untimed:
        waited = meter.step - since[output] if since[output] else 0
        meter.lag += meter.weight * (min(waited, longest) - meter.lag)
    if switched or output == asked:
        for k in range(len(since)):
            since[k] = 0
    meter.output = output
