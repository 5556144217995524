"""The page's way from a protocol to a new model: sittings, then training beside the tap."""

import logging
import threading
from pathlib import Path
from typing import Any, Literal

from myocal.guided import archive
from myocal.guided.outcome import Outcome, conclude
from myocal.guided.prompter import Turn
from myocal.guided.protocol import Protocol
from myocal.guided.sitting import Sitting
from myocal.recipe import Recipe
from myoctl.arrays import Ints
from myoctl.config import Config
from myoctl.control import Control
from myoctl.errors import InputError
from myoctl.model import Model
from myoctl.modelfile import load_model
from myoctl.smoothing import Smoothing
from myoctl.tap import TapBlock

log = logging.getLogger(__name__)

Purpose = Literal["train", "adapt", "learn"]  # a new model; re-donning; one movement afresh


class Workflow:
    def __init__(self, config: Config, recipe: Recipe, smoothing: Smoothing) -> None:
        self.model_path, self._archive = archive.model_path(config), archive.archive_folder(config)
        self._recipe, self._smoothing = recipe, smoothing.overridden(config.smoothing)
        self.sitting: Sitting | None = None
        self.outcome: Outcome | None = None
        self.training = self.is_live = False
        self._unfinished = archive.find_unfinished(self._archive)
        self._latest: tuple[Path, Protocol] | None = None
        self._purpose: Purpose = "train"
        self._base: Model | None = None

    def require_idle(self) -> None:
        if self.sitting or self.training:
            raise InputError("a calibration is under way; finish it or stop it first")

    def start(self, control: Control, grid: Ints | None, protocol: Protocol, why: Purpose) -> None:
        self.require_idle()
        self._base, self._purpose = None if why == "train" else load_model(self.model_path), why
        self._sit(control, grid, archive.unused_path(self._archive), protocol, protocol.turns())

    def resume(self, control: Control, grid: Ints | None) -> None:
        self.require_idle()
        if not self._unfinished:
            raise InputError("there is no interrupted calibration")
        self._base, self._purpose = None, "train"
        self._sit(control, grid, *self._unfinished, archive.turns_left(*self._unfinished))

    def redo(self, control: Control, grid: Ints | None, turn: Turn) -> None:
        self.require_idle()
        if not self._latest or turn not in self._latest[1].turns():
            raise InputError("the last calibration has no such repetition")
        self._sit(control, grid, *self._latest, [turn])

    def feed(self, block: TapBlock) -> None:
        if sitting := self.sitting:
            sitting.feed(block)
            if sitting.prompter.finished:
                self.training = True
                self.stop()
                threading.Thread(target=self._conclude, args=[sitting.folder], daemon=True).start()

    def stop(self) -> None:
        if sitting := self.sitting:
            sitting.close()
            if self._purpose != "train":  # too short to be worth resuming
                (sitting.folder / archive.UNFINISHED).unlink(missing_ok=True)
            self._unfinished, self.sitting = archive.find_unfinished(self._archive), None

    def view(self) -> dict[str, Any]:
        sitting, outcome = self.sitting, self.outcome
        return {
            "sitting": sitting and _sitting_view(sitting),
            "training": self.training,
            "unfinished": bool(self._unfinished),
            "outcome": outcome and _outcome_view(outcome) | {"live": self.is_live},
        }

    def _sit(
        self, control: Control, grid: Ints | None, folder: Path, plan: Protocol, turns: list[Turn]
    ) -> None:
        self.sitting = Sitting(control, folder, plan, turns, grid)
        self._latest, self.outcome, self.is_live = (folder, plan), None, False

    def _conclude(self, folder: Path) -> None:
        try:
            redo = self._purpose == "learn"
            self.outcome = conclude(folder, self._recipe, self._smoothing, self._base, redo)
        except Exception as error:
            log.exception("training failed")
            self.outcome = Outcome(None, [f"Training failed ({error!r}); see {folder}"], [], [], [])
        self.training = False


def _sitting_view(sitting: Sitting) -> dict[str, Any]:
    prompter, cue = sitting.prompter, sitting.prompter.cue
    return {
        "phase": "held" if prompter.held else cue.phase,
        "movement": cue.turn and cue.turn[0],
        "seconds": cue.seconds,
        "elapsed": prompter.elapsed,
        "done": len(prompter.done),
        "total": len(prompter.done) + len(prompter.todo),
        "effort": sitting.gauge.effort,
        "wanted": prompter.effort,
    }


def _outcome_view(outcome: Outcome) -> dict[str, Any]:
    return {
        "usable": outcome.model is not None,
        "summary": outcome.summary,
        "movements": outcome.movements,
        "advice": outcome.advice,
        "repetitions": [(r.movement, r.rep, r.verdict) for r in outcome.repetitions],
    }
