"""The guard: strict about starting a movement, lenient about holding it, and never slow to stop.

Each window is evidence for or against the class that it was given. A movement starts once its
evidence has added up, gains speed as more comes, and is held until that is spent. Whenever the vote
says rest, so does the guard. docs/guard.md has the reasons, and how the constants were chosen.
"""

import math

import numpy as np

from myoctl.compiled.kernel import bind, kernel
from myoctl.compiled.lanes import LANES, double, fma, lane, load, log, padded
from myoctl.decoding.classifier_bank import task_answers
from myoctl.decoding.lag import LagMeter
from myoctl.features.common import FLOOR
from myoctl.model.classes import REST
from myoctl.model.smoothing import DEFAULT_CAUTION
from myoctl.model.trained import Model
from myoctl.support.arrays import Floats, Ints, Mask

# Evidence is in natural logarithms, per step of 25 ms.
STEP_SECONDS = 0.025
NEAR = 15.0  # a rival class nearer than this counts against a movement
CROWDED = 0.4  # or than this share of the typical rival's distance, if classes lie close together
FAR = 650.0  # one further than this counts no more for the movement: all of them may be far
OWN_WEIGHT = 0.5  # of the distance to its own class, beside that of the residual
ALIEN, ALIEN_WEIGHT = 4.0, 4.0  # beyond so many times the typical residual, it weighs so much more
START, FULL = 2.6, 10.0  # the evidence to start, and for full speed, which is also the most
FADE = 0.7  # lost by a class at each window that is given another
OUTVOTED = 3.0  # the weight against a held movement of how much nearer that other class is
# The trend is the mean log level, less its recent mean. A start that is meant comes as it rises.
RECENT_SECONDS = 0.35
RISING, STEEPEST, FALLING = 1.9, 0.5, 2.2  # its weight for a start, up to a limit, and against one
LET_GO = 0.45  # falling by this, a movement is no longer held through windows of another class

USUAL_LAG_SECONDS, LONGEST_LAG_SECONDS = 0.05, 0.5
_EVIDENCE, _STARTED = range(2)  # the rows of the state
_OWN, _RESIDUAL, _RIVAL = range(3)  # the columns of the scales


class Guard:
    """It reads two live buffers: a `ClassifierBank`'s novelty, and the electrodes' levels."""

    def __init__(self, model: Model, caution: float, novelty: Floats, levels: Floats) -> None:
        pipeline = model.pipeline
        self._rest = rest = (*pipeline.classes, REST).index(REST)
        seconds, strictness = pipeline.step / pipeline.rate, caution / DEFAULT_CAUTION
        typical, lag = calibration_of(model, novelty)
        self._meter = LagMeter(lag * strictness / seconds, LONGEST_LAG_SECONDS / seconds, rest)
        self._state = np.zeros((2, len(pipeline.classes)))
        self._recent = np.zeros(1)  # the mean log level
        self._weights = np.zeros(padded(len(pipeline.read)))
        self._held = rest
        near = np.full(len(typical), NEAR)
        if "guard.rival" in model.arrays:
            near = np.clip(CROWDED * model.arrays.get("guard.rival", len(typical)), 1, NEAR)
        scales = np.column_stack([typical, near * strictness])
        self._update = bind(
            _update,
            *(novelty, task_answers(pipeline), scales),
            *(levels, self._weights, self._recent, self._state),
            *(seconds, START * strictness, rest),
            then=(0, 0, 0),
        )
        self.clear()

    @property
    def lag(self) -> float:
        """Steps by which it delays the start of a movement, as measured of late."""
        return self._meter.lag

    def leave_out(self, bad: Mask) -> None:
        self._weights[: len(bad)] = ~bad / max(int((~bad).sum()), 1)
        self._recent[0] = np.nan

    def clear(self) -> None:
        self._state[:], self._recent[0], self._held = 0, np.nan, self._rest
        self._meter.clear()

    def update(self, raw: int, voted: int) -> int:
        """The class to act on, given the classifier's choice and the vote's."""
        self._held = label = int(self._update(raw, voted, self._held))
        self._meter.note(voted, label)
        return label

    def gain(self, label: int) -> float:
        """The share of its speed that a movement has earned."""
        return float(self._state.item(_EVIDENCE, label)) / FULL


def calibration_of(model: Model, novelty: Floats) -> tuple[Floats, float]:
    """Each task's typical distance and residual in held-out repetitions, and the lag in seconds.

    A model of version 1 has neither, and gets what is usual for others.
    """
    arrays, (tasks, width) = model.arrays.under("guard"), novelty.shape
    typical = np.tile((2.5 * (width - 2), 1.2), (tasks, 1))
    if "typical" in arrays and (typical := arrays.get("typical", tasks, 2)).min() <= 0:
        arrays.refuse("typical", "is not positive")
    return typical, max(float(arrays.get("lag")), 0.0) if "lag" in arrays else USUAL_LAG_SECONDS


@kernel
def _update(
    novelty: Floats,
    answers: Ints,
    scales: Floats,
    levels: Floats,
    weights: Floats,
    recent: Floats,
    state: Floats,
    seconds: float,
    start: float,
    rest: int,
    raw: int,
    voted: int,
    held: int,
) -> int:
    trend = _trend(levels, weights, recent, seconds)
    evidence, started = state[_EVIDENCE], state[_STARTED]
    for k in range(len(evidence)):
        change = -FADE
        if k == raw and k != rest:
            change = _support(novelty, answers[k], scales)
            if not started[k]:
                change += RISING * min(trend, STEEPEST) if trend > 0 else FALLING * trend
        elif k == held and k != rest and raw != rest:
            change = -OUTVOTED * _shortfall(novelty, answers[k])
        total = evidence[k] + change * seconds / STEP_SECONDS
        evidence[k] = min(total, FULL) if total > 0 else 0.0  # NaN is none
        started[k] = evidence[k] >= start or (started[k] > 0 and evidence[k] > 0)

    label = voted if voted == rest or started[voted] else held
    if label == rest or not started[label] or (label != raw and trend < -LET_GO):
        return rest
    return label


@kernel
def _trend(levels: Floats, weights: Floats, recent: Floats, seconds: float) -> float:
    logs = double(0)
    for c in range(0, len(weights), LANES):
        logs = fma(log(load(levels, (c,)) + FLOOR), load(weights, (c,)), logs)
    level = 0.0
    for c in range(LANES):
        level += lane(logs, c)
    kept = math.exp(-seconds / RECENT_SECONDS)
    recent[0] = level if math.isnan(recent[0]) else kept * recent[0] + (1 - kept) * level
    return level - float(recent[0])


@kernel
def _support(novelty: Floats, answers: Ints, scales: Floats) -> float:
    """High where rivals are far, and the window is as near its class as held-out ones were."""
    total = 0.0
    for task in range(len(novelty)):
        own, rival = _own_and_rival(novelty[task], answers[task])
        residual = novelty[task, -1] / scales[task, _RESIDUAL] + FLOOR
        support = math.log(min(rival, FAR) / scales[task, _RIVAL] / residual)
        support -= OWN_WEIGHT * math.log(own / scales[task, _OWN])
        total += support - ALIEN_WEIGHT * math.log(max(residual / ALIEN, 1.0))
    return total / len(novelty)


@kernel
def _shortfall(novelty: Floats, answers: Ints) -> float:
    """By how much some other class is nearer, in logs."""
    most = 0.0
    for task in range(len(novelty)):
        own, rival = _own_and_rival(novelty[task], answers[task])
        most = max(most, math.log(own / rival))
    return most


@kernel
def _own_and_rival(novelty: Floats, k: int) -> tuple[float, float]:
    """Each is 1 more than the squared distance, since one that is nearly 0 is so by chance."""
    rival = np.inf
    for other in range(len(novelty) - 1):
        if other != k:
            rival = min(rival, novelty[other])
    return 1 + novelty[k], 1 + rival
