"""After the classifier: rejection, a majority vote or a forward filter, and the velocity ramp."""

from collections import deque
from typing import Protocol

import numpy as np

from myoctl.compiled.kernel import bind, kernel
from myoctl.decoding.lag import LagMeter
from myoctl.model.smoothing import Smoothing
from myoctl.support.arrays import Floats, Ints

FLOOR = 1e-4  # the least posterior that the forward filter believes: no window decides alone


class Smoother(Protocol):
    warm_up: int  # decisions before its output counts

    @property
    def lag(self) -> float:
        """Steps by which the output trails a change."""

    def clear(self) -> None: ...

    def update(self, raw: int) -> int:
        """The class to act on, given the classifier's choice and its current posterior."""


def smoother(settings: Smoothing, posterior: Floats, rest: int) -> Smoother:
    """`posterior` is the classifier's own buffer. `rest` need not be one of its classes."""
    return (ForwardFilter if settings.forward else Vote)(settings, posterior, rest)


class Vote:
    """The commonest of the latest choices. A tie keeps the newest of the tied classes."""

    def __init__(self, settings: Smoothing, posterior: Floats, rest: int) -> None:
        self._reject, self._posterior, self._rest = settings.reject, posterior, rest
        self._choices: deque[int] = deque(maxlen=settings.vote)
        self.lag, self.warm_up = (settings.vote - 1) / 2, settings.vote

    def clear(self) -> None:
        self._choices.clear()

    def update(self, raw: int) -> int:
        choice = raw if self._posterior.item(raw) >= self._reject else self._rest
        choices = self._choices
        choices.appendleft(choice)
        if 2 * choices.count(choice) >= len(choices):
            return choice
        return max(choices, key=choices.count)  # of equals, `max` keeps the first: the newest


class ForwardFilter:
    """A belief in each class, carried from step to step and weighed by each tempered posterior.

    Its lag depends on how sure the classifier is, so it is measured. It starts at the least
    that it can be.
    """

    def __init__(self, settings: Smoothing, posterior: Floats, rest: int) -> None:
        self._reject, self._rest = settings.reject, rest
        self._belief = np.zeros(len(posterior))
        self._advance = bind(
            _forward, self._belief, settings.stay, settings.temper, then=(posterior,)
        )
        self._posterior = posterior
        self._meter = LagMeter(self._least_lag())
        self.warm_up = int(self.lag) + 2
        self.clear()

    @property
    def lag(self) -> float:
        return self._meter.lag

    def clear(self) -> None:
        self._belief[:] = 1 / len(self._belief)
        self._meter.clear()

    def update(self, raw: int) -> int:
        best: int = self._advance(self._posterior)
        self._meter.note(raw, best)
        return best if self._belief.item(best) >= self._reject else self._rest

    def _least_lag(self) -> int:
        """Steps to follow a classifier that turns, fully certain, from one class to another."""
        old, new = np.eye(len(self._belief))[:2]
        self._belief[:] = old
        for _ in range(100):
            self._advance(old)
        return next((lag for lag in range(1000) if self._advance(new) == 1), 1000)


@kernel
def _forward(belief: Floats, stay: float, temper: float, posterior: Floats) -> int:
    total, best = 0.0, 0
    for k in range(len(belief)):
        prior = stay * belief[k] + (1 - stay) * (1 - belief[k]) / (len(belief) - 1)
        belief[k] = prior * max(posterior[k], FLOOR) ** temper
        total += belief[k]
        best = k if belief[k] > belief[best] else best
    for k in range(len(belief)):
        belief[k] /= total
    return best


class Ramp:
    """Simon's velocity ramp: a class gains speed while it is chosen, and loses it twice as fast."""

    def __init__(self, length: int, classes: int) -> None:
        self._counters = np.zeros(classes, np.int64)
        self.gain = bind(_ramp, self._counters, length, then=(0,))

    def clear(self) -> None:
        self._counters[:] = 0


@kernel
def _ramp(counters: Ints, length: int, chosen: int) -> float:
    for k in range(len(counters)):
        counters[k] = min(counters[k] + 1, length) if k == chosen else max(counters[k] - 2, 0)
    return float(counters[chosen] / length)
