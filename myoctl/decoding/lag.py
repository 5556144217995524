"""Measuring the lag of a stage that waits for evidence, and so has no fixed one."""

import math

_MEMORY = 0.1  # the weight of the newest switch


class LagMeter:
    """A running mean, over the output's switches, of the steps since that class was asked for."""

    def __init__(self, lag: float, longest: float = math.inf, untimed: int = -1) -> None:
        self.lag, self._longest, self._untimed = float(lag), longest, untimed
        self.clear()

    def clear(self) -> None:
        self._output, self._step = -1, 0
        self._waiting: dict[int, int] = {}  # the step at which each was first asked for in vain

    def note(self, asked: int, output: int) -> None:
        if asked == output == self._output and not self._waiting:
            return
        self._step += 1
        self._waiting.setdefault(asked, self._step)
        switched = output != self._output
        if switched and self._output >= 0 and output != self._untimed:
            waited = self._step - self._waiting.get(output, self._step)
            self.lag += _MEMORY * (min(waited, self._longest) - self.lag)
        if switched or output == asked:
            self._waiting.clear()
        self._output = output
