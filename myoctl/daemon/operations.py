"""What an operator can ask of the running daemon. All of it runs beside the decode thread."""

import logging
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import msgspec

from myoctl.config import Config
from myoctl.daemon import requests, sandbox
from myoctl.daemon.feed import primed_reader
from myoctl.daemon.listing import Listing
from myoctl.daemon.loop import Loop
from myoctl.daemon.pause_mark import PauseMark
from myoctl.daemon.recorder import Recorder
from myoctl.daemon.setup import read_model
from myoctl.daemon.status import snapshot
from myoctl.decoding.decision import Decision
from myoctl.decoding.decoder import Decoder
from myoctl.protocol.shared_models import sharing_warnings
from myoctl.support.errors import InputError

log = logging.getLogger(__name__)

ERRAND_TIMEOUT = 5.0


class Operations:
    def __init__(
        self, config: Config, loop: Loop, endpoint: str, pause_mark: PauseMark, listing: Listing
    ) -> None:
        self._config, self._loop, self._endpoint = config, loop, endpoint
        self._pause_mark, self._listing = pause_mark, listing
        self._started = time.monotonic()
        self._model_path = config.model.path
        self._reloading, self._recording, self._pausing = (threading.Lock() for _ in range(3))
        self.recorder: Recorder | None = None
        self._unstarted: dict[str, Any] | None = None  # the status of a recording that never began
        loop.publisher.listeners += (self._record_decision,)

    def act(self, request: requests.Request) -> dict[str, Any]:
        match request:
            case requests.Status():
                return self.status()
            case requests.Pause() | requests.Resume():
                self._pause(isinstance(request, requests.Pause))
                return {"state": self._loop.publisher.last["state"]}
            case requests.Reload(path):
                return {"path": str(self.reload(Path(path) if path else None))}
            case requests.StartRecording(path):
                return self.start_recording(Path(path) if path else None).status()
            case requests.StopRecording():
                return self._stop_recording().status()
            case requests.Look(path):
                return sandbox.look(Path(path))
            case requests.Cue():
                return {"sample": self._cue(request)}

    def status(self) -> dict[str, Any]:
        decoder = self._loop.decoder
        return snapshot(self._loop) | {
            "config": str(self._config.path.absolute()),
            "endpoint": self._endpoint,
            "driver": self._config.document.tables["source"]["driver"],
            "pid": os.getpid(),
            "uptime_s": time.monotonic() - self._started,
            "held_at": self._listing.held_at,
            "warnings": self._warnings(),
            "recording": self.recorder.status() if self.recorder else self._unstarted,
            "model": decoder
            and msgspec.to_builtins(decoder.model.pipeline)
            | {"path": str(self._model_path), "id": decoder.model.id}
            | {"smoothing": msgspec.to_builtins(decoder.smoothing)},
        }

    def reload(self, path: Path | None) -> Path:
        """Load, check, compile and prime a model here, then swap it in between two decisions."""
        if not (path := path or self._config.model.path):
            raise InputError(f"name a model: {self._config.path} has no model.path")
        with self._reloading:
            model, loop = read_model(path), self._loop
            smoothing = model.pipeline.smoothing.overridden(self._config.smoothing)
            decoder, reader = Decoder(model, smoothing), None
            if live := loop.feed.reader:
                model.require_fit("the source", live.ring.rate, live.ring.channels)
                reader = primed_reader(decoder, live)
            elif expected := loop.intake.driver.expected():
                model.require_fit("the source", expected.rate, len(expected.columns))
            _await(self._between_decisions(lambda: loop.swap(decoder, reader)))
            self._model_path = path
            self._listing.runs(path)
        log.info("%s is now running model %s (id %s)", self._config.name, path, model.id)
        self.log_warnings()
        return path

    def start_recording(self, path: Path | None) -> Recorder:
        with self._recording:
            if self.recorder and self.recorder.active:
                raise InputError(f"already recording to {self.recorder.path}")
            decoder = self._loop.decoder
            grid = decoder.model.pipeline.layout.table() if decoder else None
            path = path or self._new_recording()
            try:
                sandbox.require_lasting(path)
                self.recorder = Recorder(path, self._loop.intake, grid)
            except InputError as error:
                raise sandbox.with_advice(error, path) from error
        self._unstarted = None
        log.info("recording to %s", self.recorder.path)
        return self.recorder

    def record_from_the_start(self) -> None:
        try:
            self.start_recording(None)
        except InputError as error:  # a full disk must not keep the limb from working
            log.error("%s", error)
            self._unstarted = {"path": None, "active": False, "error": str(error)}

    def close(self) -> None:
        if self.recorder:
            self.recorder.stop()

    def log_warnings(self) -> None:
        for warning in self._warnings():
            log.warning("%s", warning)

    def _warnings(self) -> list[str]:
        return sharing_warnings(self._config, self._config.model.path, self._model_path)

    def _new_recording(self) -> Path:
        beside_config = self._config.path.absolute().parent
        folder = self._config.record.folder or Path(sandbox.state_folder() or beside_config)
        stem = f"{self._config.path.stem}-{time.strftime('%Y%m%d-%H%M%S')}"
        path, number = folder / f"{stem}.xdf", 1
        while os.path.exists(path):  # noqa: PTH110 (false, not an error, where it may not look)
            path = folder / f"{stem}-{(number := number + 1)}.xdf"
        return path

    def _stop_recording(self) -> Recorder:
        with self._recording:
            recorder, self.recorder = self.recorder, None
            if not recorder:
                raise InputError("nothing is being recorded")
            recorder.stop()
        if recorder.error:
            raise InputError(recorder.error)
        return recorder

    def _record_decision(self, decision: Decision, frame: bytes) -> None:
        if recorder := self.recorder:
            recorder.decision(decision.sample, frame)

    def _cue(self, cue: requests.Cue) -> int:
        intake = self._loop.intake
        sample = intake.ring.written if intake.ring else 0
        if recorder := self.recorder:
            recorder.cue(sample, cue)
        intake.driver.cue(cue.label, cue.effort)
        return sample

    def _pause(self, paused: bool) -> None:
        with self._pausing:
            done = self._between_decisions(lambda: self._loop.pause(paused))
            if paused:  # before waiting: a loop that hangs is restarted, and must come up paused
                self._pause_mark.set()
            _await(done)
            if not paused:
                self._pause_mark.clear()

    def _between_decisions(self, action: Callable[[], None]) -> Future[None]:
        """Have the decode thread do something."""
        done: Future[None] = Future()

        def errand() -> None:
            try:
                action()
                done.set_result(None)
            except Exception as error:
                done.set_exception(error)

        self._loop.inbox.put(errand)
        return done


def _await(errand: Future[None]) -> None:
    try:
        errand.result(ERRAND_TIMEOUT)
    except TimeoutError as error:
        raise InputError(f"the decode loop has not responded for {ERRAND_TIMEOUT:g} s") from error
