"""A simulated wearer, the models of their arm, and a record of what they meant."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from random import Random

import numpy as np

from bench.shared.rig import model_of
from myocal.guided.models.tuning import tuned
from myoctl.model.trained import Model
from myoctl.model.tuning import Lock, Tuning
from myoctl.recordings import Recording
from myoctl.support.arrays import Array
from myoctl_drivers.simulator import Arm, ArmSettings, Routine, record

RATE, CHANNELS = 1000, 8
LOCK = Lock("close", hold_s=1.0)
TUNING = {"open": Tuning(gain=2, top_speed=0.6), "pronation": Tuning(off=True)}
MOVEMENTS = ("open", "close", "flexion", "extension", "pronation")
TAKES = 8  # of each gesture
PAUSE_SECONDS = 0.5  # after each


@dataclass(frozen=True)
class Gesture:
    movement: str
    seconds: float


WAIT = Gesture("rest", 0.0)
USEFUL = [Gesture(movement, 1.2) for movement in ("open", "flexion", "extension")]
TURN_LOCK = Gesture(LOCK.movement, 1.6)
GESTURES = [
    *USEFUL,
    *USEFUL,
    *[Gesture("rest", 1.0)] * 3,
    Gesture("pronation", 0.8),
    Gesture(LOCK.movement, 0.6),
    TURN_LOCK,
    Gesture(LOCK.movement, 3.0),  # which must turn the lock just once
]


@dataclass(frozen=True)
class Contraction:
    movement: str
    start: int  # rows of the device
    stop: int


class Wearer:
    """Makes the gestures of a script, which is asked for the next as the last one ends."""

    def __init__(self, script: Iterator[Gesture], random: Random) -> None:
        self._script, self._random = script, random
        self._ready = np.zeros((0, CHANNELS), np.float32)
        self.row = 0
        self.contractions: list[Contraction] = []

    def read(self, count: int) -> Array:
        if len(self._ready) < count:
            gesture, start = next(self._script, WAIT), self.row + len(self._ready)
            stop = start + round(gesture.seconds * RATE)
            self.contractions.append(Contraction(gesture.movement, start, stop))
            self._ready = np.concatenate([self._ready, self._random.choice(_takes()[gesture])])
        rows, self._ready = self._ready[:count], self._ready[count:]
        self.row += count
        return rows


@cache
def calibration() -> Recording:
    return record(_arm(), Routine(MOVEMENTS, hold_s=1.5, rest_s=0.75), repetitions=6)


@cache
def models() -> list[Model]:
    """The default model, and one with a longer window and step."""
    recipes = ({"window_ms": 150, "step_ms": 25}, {"window_ms": 250, "step_ms": 50})
    return [tuned(model_of(calibration(), **recipe), TUNING, lock=LOCK) for recipe in recipes]


@cache
def _arm() -> Arm:
    return Arm(ArmSettings(seed=1, rate=RATE, electrodes=CHANNELS))


@cache
def _takes() -> dict[Gesture, list[Array]]:
    """Each begins and ends at rest and lasts whole cycles of the hum, so any can follow any."""
    calibration()  # which comes first on this arm
    _take(WAIT)  # to let go of its last movement
    gestures = dict.fromkeys([WAIT, *GESTURES])
    return {gesture: [_take(gesture) for _ in range(TAKES)] for gesture in gestures}


def _take(gesture: Gesture) -> Array:
    arm = _arm()
    arm.intend(gesture.movement, 65 if gesture.movement == LOCK.movement else 50)  # a hold is firm
    held = arm.read(round(gesture.seconds * RATE))
    arm.intend("rest", 0)
    return np.concatenate([held, arm.read(round(PAUSE_SECONDS * RATE))])
