"""A wearer who goes through movements by the clock, and a labelled recording of that."""

from dataclasses import dataclass

import numpy as np

from myoctl.recordings import UNLABELLED, Recording
from myoctl.source import Array
from myoctl_drivers.simulator.arm import Arm

BASIC_MOVEMENTS = ("open", "close", "flexion", "extension", "pronation", "supination")
TRANSITION_SECONDS = 0.25  # left unlabelled after each change, while the muscles catch up


@dataclass(frozen=True)
class Routine:
    """Rest, a movement, rest, the next movement, at each effort in turn, round and round."""

    movements: tuple[str, ...] = BASIC_MOVEMENTS
    efforts: tuple[float, ...] = (50.0,)  # percent
    hold_s: float = 2.0
    rest_s: float = 1.0

    def at(self, sample: int, rate: float) -> tuple[str, float, int]:
        """The movement and the effort at a sample, and for how many more samples they hold."""
        rest, hold = round(self.rest_s * rate), round(self.hold_s * rate)
        turn, within = divmod(sample, rest + hold)
        if within < rest:
            return "rest", 0.0, rest - within
        round_, movement = divmod(turn, len(self.movements))
        return (
            self.movements[movement],
            self.efforts[round_ % len(self.efforts)],
            rest + hold - within,
        )

    def play(self, arm: Arm, sample: int, count: int) -> Array:
        """The arm's next `count` rows, which begin at `sample`."""
        pieces = [arm.read(0)]
        while count:
            movement, effort, left = self.at(sample, arm.rate)
            arm.intend(movement, effort)
            pieces.append(arm.read(min(left, count)))
            sample, count = sample + len(pieces[-1]), count - len(pieces[-1])
        return np.concatenate(pieces)


def record(arm: Arm, routine: Routine | None = None, repetitions: int = 3) -> Recording:
    routine = routine or Routine()
    turn = round(routine.rest_s * arm.rate) + round(routine.hold_s * arm.rate)
    lap = turn * len(routine.movements) * len(routine.efforts)
    resting = ("rest",) if routine.rest_s else ()
    classes = tuple(dict.fromkeys((*resting, *routine.movements)))
    emg = np.empty((lap * repetitions, arm.channels), np.float32)
    label, effort = np.full(len(emg), UNLABELLED, np.int16), np.zeros(len(emg), np.float32)
    start = 0
    while start < len(emg):
        movement, level, left = routine.at(start, arm.rate)
        emg[start : start + left] = routine.play(arm, start, left)
        effort[start : start + left] = level
        label[start + round(TRANSITION_SECONDS * arm.rate) : start + left] = classes.index(movement)
        start += left
    rep = np.repeat(np.arange(repetitions, dtype=np.int16), lap)
    return Recording("the simulator", emg, arm.rate, 1.0, classes, label, rep, effort, arm.grid)
