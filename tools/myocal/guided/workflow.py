"""The page's way from a protocol to a new model: acquisitions, then training beside the tap."""

import logging
import threading
from pathlib import Path
from typing import Any, Literal

from myocal.guided import archive
from myocal.guided.acquisition import Acquisition
from myocal.guided.outcome import Outcome, conclude
from myocal.guided.prompter import Turn
from myocal.guided.protocol import Protocol
from myocal.training.recipe import Recipe
from myoctl.config import Config
from myoctl.model.file import load_model
from myoctl.model.smoothing import Smoothing
from myoctl.model.trained import Model
from myoctl.protocol.control import Control
from myoctl.protocol.tap_client import TapBlock
from myoctl.support.arrays import Ints
from myoctl.support.errors import InputError

log = logging.getLogger(__name__)

Purpose = Literal["train", "adapt", "learn"]  # a new model; re-donning; one movement afresh


class Workflow:
    def __init__(self, config: Config, recipe: Recipe, smoothing: Smoothing) -> None:
        self.model_path, self._archive = archive.model_path(config), archive.archive_folder(config)
        self._recipe, self._smoothing = recipe, smoothing.overridden(config.smoothing)
        self.acquisition: Acquisition | None = None
        self.outcome: Outcome | None = None
        self.training = self.is_live = False
        self._unfinished = archive.find_unfinished(self._archive)
        self._latest: tuple[Path, Protocol] | None = None
        self._purpose: Purpose = "train"
        self._base: Model | None = None

    def require_idle(self) -> None:
        if self.acquisition or self.training:
            raise InputError("a calibration is under way; finish it or stop it first")

    def start(self, control: Control, grid: Ints | None, protocol: Protocol, why: Purpose) -> None:
        self.require_idle()
        self._base, self._purpose = None if why == "train" else load_model(self.model_path), why
        self._acquire(control, grid, archive.unused_path(self._archive), protocol, protocol.turns())

    def resume(self, control: Control, grid: Ints | None) -> None:
        self.require_idle()
        if not self._unfinished:
            raise InputError("there is no interrupted calibration")
        self._base, self._purpose = None, "train"
        self._acquire(control, grid, *self._unfinished, archive.turns_left(*self._unfinished))

    def redo(self, control: Control, grid: Ints | None, turn: Turn) -> None:
        self.require_idle()
        if not self._latest or turn not in self._latest[1].turns():
            raise InputError("the last calibration has no such repetition")
        self._acquire(control, grid, *self._latest, [turn])

    def feed(self, block: TapBlock) -> None:
        if acquisition := self.acquisition:
            acquisition.feed(block)
            if acquisition.prompter.finished:
                self.training = True
                self.stop()
                threading.Thread(
                    target=self._conclude, args=[acquisition.folder], daemon=True
                ).start()

    def stop(self) -> None:
        if acquisition := self.acquisition:
            acquisition.close()
            if self._purpose != "train":  # too short to be worth resuming
                (acquisition.folder / archive.UNFINISHED).unlink(missing_ok=True)
            self._unfinished, self.acquisition = archive.find_unfinished(self._archive), None

    def view(self) -> dict[str, Any]:
        acquisition, outcome = self.acquisition, self.outcome
        return {
            "acquisition": acquisition and _acquisition_view(acquisition),
            "training": self.training,
            "unfinished": bool(self._unfinished),
            "outcome": outcome and _outcome_view(outcome) | {"live": self.is_live},
        }

    def _acquire(
        self, control: Control, grid: Ints | None, folder: Path, plan: Protocol, turns: list[Turn]
    ) -> None:
        self.acquisition = Acquisition(control, folder, plan, turns, grid)
        self._latest, self.outcome, self.is_live = (folder, plan), None, False

    def _conclude(self, folder: Path) -> None:
        try:
            redo = self._purpose == "learn"
            self.outcome = conclude(folder, self._recipe, self._smoothing, self._base, redo)
        except Exception as error:
            log.exception("training failed")
            self.outcome = Outcome(None, [f"Training failed ({error!r}); see {folder}"], [], [], [])
        self.training = False


def _acquisition_view(acquisition: Acquisition) -> dict[str, Any]:
    prompter, cue = acquisition.prompter, acquisition.prompter.cue
    return {
        "phase": "held" if prompter.held else cue.phase,
        "movement": cue.turn and cue.turn[0],
        "seconds": cue.seconds,
        "elapsed": prompter.elapsed,
        "done": len(prompter.done),
        "total": len(prompter.done) + len(prompter.todo),
        "effort": acquisition.gauge.effort,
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
