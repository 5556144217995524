"""The real learner through a month of simulated use, with the band put on anew each morning.

The daemon is a stand-in around the real decoder. Each day is a short spell of movements, which
the learner hears, and then a test that it does not.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, cast
from unittest import mock

import numpy as np

from bench.shared.common import print_table
from bench.shared.rig import model_of, resident_mb
from myocal.learning.journal import journal_path
from myocal.learning.learner import Learner, StandAsideError
from myoctl.decoding.decoder import Decoder
from myoctl.model.file import load_model, save_model
from myoctl.model.trained import Model
from myoctl.protocol.tap_client import TapBlock
from myoctl.recordings import Recording
from myoctl_drivers.simulator import Arm, ArmSettings, Routine, record

BLOCK = 100
ROUTINE = Routine(hold_s=1.5, rest_s=1.0)
LAP_SECONDS = 15
MOST_TURNED = 45.0  # degrees either way: one electrode


class Day(NamedTuple):
    swaps: int
    accuracy: float  # percent of windows, by the evening's model
    unlearnt: float  # the same by the calibration's
    model_bytes: int
    journal_bytes: int
    memory_mb: float


class _Daemon:
    """The control socket and the tap."""

    def __init__(self, path: Path) -> None:
        self.path, self.swaps = path, 0
        self._decoder, self._sample = Decoder(load_model(path)), 0
        self._last = {"state": "warming", "label": "rest"}

    def wear(self, use: Recording) -> None:
        self._blocks = iter(np.split(use.emg, len(use) // BLOCK))
        self._rate, self.swaps = use.rate, 0
        self._decoder.gap()

    def request(self, _: str) -> dict[str, Any]:
        return self._last | {"model": {"path": str(self.path)}, "locked": False}

    def reload(self, path: Path) -> None:
        self._decoder = Decoder(load_model(path))
        self.swaps += 1

    def tap(self, _: Path) -> Iterator[TapBlock]:
        for rows in self._blocks:
            for decision in self._decoder.feed(rows):
                self._last = {"state": decision.state, "label": decision.label}
            self._sample += len(rows)
            yield TapBlock(self._sample - len(rows), self._rate, False, rows, self._last)


def run(days: int, minutes: float) -> Iterator[Day]:
    calibrated = model_of(record(Arm(ArmSettings(seed=0)), ROUTINE, 6))
    turns = np.random.default_rng(0).uniform(-MOST_TURNED, MOST_TURNED, days)
    with tempfile.TemporaryDirectory() as folder:
        save_model(calibrated, path := Path(folder, "arm.myo"))
        daemon, learner = _Daemon(path), Learner(path)
        for day, turn in enumerate(turns, 1):
            arm = Arm(ArmSettings(seed=day, rotation=float(turn)))
            daemon.wear(record(arm, ROUTINE, round(60 * minutes / LAP_SECONDS)))
            _learn_until_night(learner, daemon)
            test = record(arm, ROUTINE, 2)
            yield Day(
                daemon.swaps,
                _accuracy(load_model(path), test),
                _accuracy(calibrated, test),
                path.stat().st_size,
                journal_path(path).stat().st_size,
                resident_mb(),
            )


def _learn_until_night(learner: Learner, daemon: _Daemon) -> None:
    with mock.patch("myocal.learning.learner.read_tap", daemon.tap):
        try:
            while True:
                learner.step(cast(Any, daemon))
        except StandAsideError:  # the signal has ended
            learner.forget()


def _accuracy(model: Model, test: Recording) -> float:
    """Of the classifier's own choice, in windows that lie within one label."""
    assert test.label is not None
    right = []
    for decision in Decoder(model).play(test):
        labels = test.label[decision.sample - model.pipeline.window : decision.sample]
        if labels.min() == labels.max() >= 0:
            right.append(decision.raw == test.classes[labels[0]])
    return 100 * float(np.mean(right))


def _row(first: int, days: list[Day]) -> list[object]:
    return [
        f"{first} to {first + len(days) - 1}",
        sum(day.swaps for day in days),
        f"{np.mean([day.accuracy for day in days]):.1f}",
        f"{min(day.accuracy for day in days):.1f}",
        f"{np.mean([day.unlearnt for day in days]):.1f}",
        max(day.model_bytes for day in days),
        max(day.journal_bytes for day in days),
        f"{max(day.memory_mb for day in days):.0f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m bench.accuracy.learner_month", description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--minutes", type=float, default=1.5, help="of use in a day")
    flags = parser.parse_args()
    month = list(run(flags.days, flags.minutes))
    header = ["Days", "Swaps", "Accuracy, %", "Worst day", "Without learning"]
    header += ["Model, bytes", "Journal, bytes", "Memory, MB"]
    print_table(header, [_row(k + 1, month[k : k + 5]) for k in range(0, len(month), 5)])
