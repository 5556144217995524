"""The guard: strict about starting a movement, lenient about holding it, and never slow to stop.

Each window is evidence for or against the class that it was given. A movement starts once its
evidence has added up, gains speed as more comes, and is held until that is spent. Whenever the vote
says rest, so does the guard. docs/guard.md has the reasons, and how the constants were chosen.
"""

import math

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, double, fma, load, log, padded, sum_of
from myoctl.compiled.stage import Stage, State, bind, state
from myoctl.decoding.recognition.classifier_bank import task_answers
from myoctl.decoding.recognition.lag import LagMeter
from myoctl.features.common import FLOOR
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
_EVIDENCE, _STARTED = range(2)  # the rows of the classes' standing
_OWN, _RESIDUAL, _RIVAL = range(3)  # the columns of the scales


class Guard:
    """It reads two live buffers: a `ClassifierBank`'s novelty, and the electrodes' levels.

    `update(raw, voted)` gives the class to act on, from the classifier's choice and the vote's.
    `gain(label)` is then the share of its speed that a movement has earned, and `reading.lag` the
    steps by which the guard has of late delayed the start of one.
    """

    def __init__(self, model: Model, caution: float, novelty: Floats, levels: Floats) -> None:
        pipeline, classes = model.pipeline, len(model.pipeline.classes)
        self._rest = rest = pipeline.rest
        seconds, strictness = pipeline.step / pipeline.rate, caution / DEFAULT_CAUTION
        typical, lag = calibration_of(model, novelty)
        longest = LONGEST_LAG_SECONDS / seconds
        self._meter = LagMeter(classes + 1, lag * strictness / seconds, longest, rest)
        self.reading = self._meter.reading
        self._standing = np.zeros((2, classes))
        self._memory = state(held=rest, level=math.nan)  # the recent mean of the log level
        self._weights = np.zeros(padded(len(pipeline.read)))
        near = np.full(len(typical), NEAR)
        if "guard.rival" in model.arrays:
            near = np.clip(CROWDED * model.arrays.get("guard.rival", len(typical)), 1, NEAR)
        scales = np.column_stack([typical, near * strictness])
        self.update = bind(
            _update,
            *(novelty, task_answers(pipeline), scales),
            *(levels, self._weights, self._memory, self._standing, self._meter.note),
            *(seconds, START * strictness, rest),
            then=(0, 0),
        )
        self.gain = bind(_gain, self._standing[_EVIDENCE], then=(0,))

    def leave_out(self, bad: Mask) -> None:
        self._weights[: len(bad)] = ~bad / max(int((~bad).sum()), 1)
        self._memory.level = math.nan

    def clear(self) -> None:
        self._standing[:], self._memory.level, self._memory.held = 0, math.nan, self._rest
        self._meter.clear()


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
    memory: State,
    standing: Floats,
    note_lag: Stage,
    seconds: float,
    start: float,
    rest: int,
    raw: int,
    voted: int,
) -> int:
    trend, held = _trend(levels, weights, memory, seconds), memory.held
    evidence, started = standing[_EVIDENCE], standing[_STARTED]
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

    label: int = voted if voted == rest or started[voted] else held
    if label == rest or not started[label] or (label != raw and trend < -LET_GO):
        label = rest
    memory.held = label
    note_lag(voted, label)
    return label


@kernel
def _gain(evidence: Floats, label: int) -> float:
    return float(evidence[label] / FULL)


@kernel
def _trend(levels: Floats, weights: Floats, memory: State, seconds: float) -> float:
    logs = double(0)
    for c in range(0, len(weights), LANES):
        logs = fma(log(load(levels, (c,)) + FLOOR), load(weights, (c,)), logs)
    level: float = sum_of(logs)
    kept = math.exp(-seconds / RECENT_SECONDS)
    memory.level = level if math.isnan(memory.level) else kept * memory.level + (1 - kept) * level
    return level - float(memory.level)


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
