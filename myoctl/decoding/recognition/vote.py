"""After the classifier: rejection, and a majority vote or a forward filter."""

from typing import Protocol

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, State, bind, state
from myoctl.decoding.recognition.lag import LagMeter
from myoctl.model.smoothing import Smoothing
from myoctl.support.arrays import Floats, Ints

LEAST_POSTERIOR = 1e-4  # that the forward filter believes, so that no window decides alone


class Smoother(Protocol):
    """Turns the classes of single windows into a steadier one. `clear` forgets them all."""

    warm_up: int  # decisions before its output counts
    reading: State  # its `lag` is the steps by which the output trails a change
    update: Stage  # from the classifier's choice and its current posterior, the class to act on

    def clear(self) -> None: ...


def smoother(settings: Smoothing, posterior: Floats, rest: int, lag_weight: float) -> Smoother:
    """`posterior` is the classifier's own buffer. `rest` need not be one of its classes."""
    if settings.forward:
        return ForwardFilter(settings, posterior, rest, lag_weight)
    return Vote(settings, posterior, rest)


class Vote:
    """The commonest of the latest choices. A tie keeps the newest of the tied classes."""

    def __init__(self, settings: Smoothing, posterior: Floats, rest: int) -> None:
        self._choices = np.full(settings.vote, -1)  # newest first
        self._tally = np.zeros(len(posterior) + 1, np.int64)
        ballot = (self._choices, self._tally)
        self.update = bind(_vote, *ballot, posterior, float(settings.reject), rest, then=(0,))
        self.reading, self.warm_up = state(lag=(settings.vote - 1) / 2), settings.vote

    def clear(self) -> None:
        self._choices[:], self._tally[:] = -1, 0


@kernel
def _vote(choices: Ints, tally: Ints, posterior: Floats, reject: float, rest: int, raw: int) -> int:
    if choices[-1] >= 0:
        tally[choices[-1]] -= 1
    for age in range(len(choices) - 1, 0, -1):
        choices[age] = choices[age - 1]
    choices[0] = best = raw if posterior[raw] >= reject else rest
    tally[best] += 1
    for choice in choices:
        if choice >= 0 and tally[choice] > tally[best]:
            best = choice
    return best


class ForwardFilter:
    """A belief in each class, carried from step to step and weighed by each tempered posterior.

    Its lag depends on how sure the classifier is, so it is measured. It starts at the least
    that it can be.
    """

    def __init__(
        self, settings: Smoothing, posterior: Floats, rest: int, lag_weight: float
    ) -> None:
        self._belief = belief = np.zeros(len(posterior))
        self._advance = bind(_forward, belief, settings.stay, settings.temper, then=(posterior,))
        self._meter = LagMeter(len(belief), lag := self._least_lag(), lag_weight)
        self.reading, self.warm_up = self._meter.reading, lag + 2
        stages, reject = (self._advance, self._meter.note), float(settings.reject)
        self.update = bind(_believe, *stages, belief, posterior, reject, rest, then=(0,))
        self.clear()

    def clear(self) -> None:
        self._belief[:] = 1 / len(self._belief)
        self._meter.clear()

    def _least_lag(self) -> int:
        """Steps to follow a classifier that turns, fully certain, from one class to another."""
        old, new = np.eye(len(self._belief))[:2]
        self._belief[:] = old
        for _ in range(100):
            self._advance(old)
        return next((lag for lag in range(1000) if self._advance(new) == 1), 1000)


@kernel
def _believe(
    advance: Stage,
    note: Stage,
    belief: Floats,
    posterior: Floats,
    reject: float,
    rest: int,
    raw: int,
) -> int:
    best: int = advance(posterior)
    note(raw, best)
    return best if belief[best] >= reject else rest


@kernel
def _forward(belief: Floats, stay: float, temper: float, posterior: Floats) -> int:
    total, best = 0.0, 0
    for k in range(len(belief)):
        prior = stay * belief[k] + (1 - stay) * (1 - belief[k]) / (len(belief) - 1)
        belief[k] = prior * max(posterior[k], LEAST_POSTERIOR) ** temper
        total += belief[k]
        best = k if belief[k] > belief[best] else best
    for k in range(len(belief)):
        belief[k] /= total
    return best
