"""The Tune step: each change goes straight to the running daemon, and can be undone."""

from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from myocal.guided.tuning import retune
from myoctl.model.file import load_model
from myoctl.model.pipeline import Pipeline
from myoctl.model.tuning import Tuning
from myoctl.protocol.control import Control
from myoctl.support.errors import InputError

UNDOS = 100


class Tuner:
    def __init__(self, path: Path, caution_is_fixed: bool) -> None:
        self._path, self._caution_is_fixed = path, caution_is_fixed
        self._before: deque[tuple[dict[str, Tuning], float | None]] = deque(maxlen=UNDOS)

    def change(self, control: Control, tuning: Mapping[str, Tuning], caution: float | None) -> None:
        if caution is not None and self._caution_is_fixed:
            raise InputError("caution is fixed in this arm's settings file")
        old = load_model(self._path).pipeline
        retune(control, self._path, tuning, caution)
        old_tuning = {name: old.tuning.get(name, Tuning()) for name in tuning}
        self._before.append((old_tuning, None if caution is None else _caution(old)))

    def undo(self, control: Control) -> None:
        if not self._before:
            raise InputError("there is nothing to undo")
        retune(control, self._path, *self._before[-1])
        self._before.pop()

    def forget(self) -> None:
        """What was changed in one calibration is not to be undone in another."""
        self._before.clear()

    def view(self, pipeline: Pipeline) -> dict[str, Any]:
        names = pipeline.movements
        return {
            "movements": [(name, pipeline.tuning.get(name, Tuning())) for name in names],
            "caution": _caution(pipeline),
            "caution_is_fixed": self._caution_is_fixed,
            "can_undo": bool(self._before),
        }


def _caution(pipeline: Pipeline) -> float:
    return pipeline.smoothing.caution or 0.0
