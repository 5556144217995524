"""All that the web page shows and does. One thread follows the tap; the page only looks on."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from myocal.adapting.model_backups import earlier_models
from myocal.dataset.layouts import find_layout
from myocal.guided import archive, live
from myocal.guided.online import OnlineTest, find_axes, velocity
from myocal.guided.outcome import warm_up
from myocal.guided.protocol import Protocol
from myocal.guided.scope import Scope
from myocal.guided.workflow import Workflow
from myocal.training.recipe import Recipe
from myoctl.config import Config
from myoctl.model.dofs import Dof
from myoctl.model.pipeline import Pipeline
from myoctl.model.smoothing import Smoothing
from myoctl.protocol.control import Control, NotRunning, find_socket
from myoctl.protocol.message import Message
from myoctl.protocol.tap_client import TapBlock, read_tap
from myoctl.support.arrays import Floats, Ints
from myoctl.support.errors import InputError

STATUS_SECONDS, RETRY_SECONDS = 0.5, 0.3
LOST_SECONDS = 1.0  # without a word from the tap, which speaks every 0.1 s at the least


class PageState:
    def __init__(
        self, config: Config, protocol: Protocol, recipe: Recipe, smoothing: Smoothing
    ) -> None:
        self.config, self.protocol, self._recipe = config, protocol, recipe
        self.workflow = Workflow(config, recipe, smoothing)
        self.scope: Scope | None = None
        self.test: OnlineTest | None = None
        self.status: dict[str, Any] = {}
        self._lock, self._control = threading.RLock(), Control(Path())
        self._heard = self._asked = 0.0
        self._reason, self._notice = "looking for the daemon", ""
        self._decision: Message | None = None
        self._pipeline: Pipeline | None = None
        self.grid: Ints | None = None
        self._axes: tuple[Dof, ...] = ()
        self._position: Floats = np.zeros(0)  # of the limb on screen, on each axis
        self._wish: tuple[str | None, float] = (None, 0.0)

    def follow(self, stopping: threading.Event) -> None:
        """Keep to the daemon, through any number of restarts."""
        threading.Thread(target=warm_up, args=[self._recipe], daemon=True).start()
        while not stopping.is_set():
            try:
                self._control = Control(find_socket(self.config))
                for block in read_tap(self._control.path):
                    self._heard = time.monotonic()
                    with self._lock:
                        self._take(block)
                    if stopping.is_set():
                        break
                self._reason = "the daemon has stopped"
            except InputError as error:
                self._reason = str(error)
            with self._lock:
                self._heard, self._asked, self.scope = 0.0, 0.0, None
                self.workflow.stop()
                self.stop_test()
            stopping.wait(RETRY_SECONDS)

    @contextmanager
    def acting(self) -> Iterator[Control]:
        """For one of the page's commands."""
        with self._lock:
            if not self._heard:
                raise NotRunning(self._reason)
            self._notice, self._asked = "", 0.0
            yield self._control

    def put_live(self, back: bool = False) -> None:
        with self.acting() as control:
            self.workflow.require_idle()
            self.stop_test()
            outcome = self.workflow.outcome
        # Not under the lock: loading a model can take longer than the tap may be left unread.
        if back:
            live.go_back(control, archive.model_path(self.config))
        elif outcome and outcome.model:
            live.put_live(control, outcome.model, archive.model_path(self.config))
        else:
            raise InputError("there is no new model; calibrate first")
        self.workflow.is_live, self._asked = not back, 0.0

    def start_test(self, kind: str) -> None:
        self.workflow.require_idle()
        if not (self._pipeline and self._decision and self._decision["valid"]):
            raise InputError("a test needs live decisions: put a model live, and resume output")
        folder = archive.archive_folder(self.config) / "tests"
        path = archive.unused_path(folder, f"{kind}-", ".csv")
        self.test = OnlineTest(kind, self._pipeline.classes, self._axes, path)

    def stop_test(self) -> None:
        if self.test and self.test.trial:
            self.test.stop()
            self.ask_wearer(None, 0.0)

    def unwatched(self) -> None:
        """The last page has closed, so nobody sees the cues."""
        with self._lock:
            self.stop_test()
            if acquisition := self.workflow.acquisition:
                acquisition.prompter.hold(True)

    def view(self) -> dict[str, Any]:
        """Takes no lock, so that it can show a daemon that hangs."""
        if time.monotonic() - self._heard > LOST_SECONDS:
            return {"lost": "the daemon does not answer" if self._heard else self._reason}
        pipeline, test, keys = self._pipeline, self.test, ("state", "problem", "device", "driver")
        return {key: self.status.get(key) for key in keys} | {
            "notice": self._notice,
            "decision": self._decision,
            "grid": None if self.grid is None else self.grid.tolist(),
            "classes": pipeline and pipeline.classes,
            "axes": pipeline and self._axes,
            "position": self._position.tolist(),
            "can_go_back": self.status.get("can_go_back"),
            "test": test and test.view(),
            **self.workflow.view(),
        }

    def _take(self, block: TapBlock | None) -> None:
        self._decision = block.decision if block else self._decision if self._fresh() else None
        if time.monotonic() - self._asked > STATUS_SECONDS:
            self._ask()
        if not block:
            return
        self.scope = self.scope or Scope(block.rate, block.rows.shape[1])
        self.scope.feed(block)
        seconds = len(block.rows) / block.rate
        try:
            self.workflow.feed(block)
            if self._pipeline:
                moved = self._position + seconds * velocity(self._axes, block.decision)
                self._position = np.clip(moved, -1, 1)
            if self.test and self.test.trial:
                self._run_test(self.test, block.decision, seconds)
        except NotRunning:
            raise
        except InputError as error:
            self._notice = str(error)
            self.workflow.stop()
            self.stop_test()

    def _fresh(self) -> bool:
        last = self._decision
        return bool(last and time.time() - last["t"] < last["ttl_ms"] / 1000)

    def _ask(self) -> None:
        status, self._asked = self._control.request("status"), time.monotonic()
        if (model := status["model"]) != self.status.get("model", ()) or not self.scope:
            fields = {key: value for key, value in (model or {}).items() if key != "path"}
            self._adopt(msgspec.convert(fields, Pipeline) if model else None, status["channels"])
        self.status = status | {"can_go_back": bool(earlier_models(self.workflow.model_path))}
        if self.scope and not self._pipeline and not self.workflow.acquisition:
            self.scope.examine()

    def _adopt(self, pipeline: Pipeline | None, channels: int | None) -> None:
        self._axes = find_axes(pipeline.classes, pipeline.dofs) if pipeline else ()
        self._position, self._pipeline = np.zeros(len(self._axes)), pipeline
        self.grid = pipeline.layout.table() if pipeline else None
        if self._recipe.layout and channels:
            try:
                self.grid = find_layout(self._recipe.layout, None, channels).table()
            except InputError as error:
                self._notice = str(error)

    def _run_test(self, test: OnlineTest, decision: Message, seconds: float) -> None:
        if decision["valid"]:  # the clock stands while there is no signal to act on
            test.feed(decision, seconds)
        self.ask_wearer(*test.wish)
        self._position[:] = 0

    def ask_wearer(self, movement: str | None, effort: float) -> None:
        """A simulated wearer follows; for a real one it only marks the daemon's recording."""
        if (movement, effort) != self._wish:
            self._wish = (movement, effort)
            with suppress(NotRunning):
                self._control.request("cue", label=movement, effort=effort)
