"""What the page is sent: a small view for every frame, and the records when they have changed."""

import time
from typing import Any

from myocal.web.pictures import list_pictures
from myocal.web.state import history
from myocal.web.state.page import PageState
from myocal.web.state.plain_words import explain
from myocal.web.state.running_model import patterns
from myoctl.protocol.holds import CALIBRATION

TRACES = 8  # shown at a time
_FROM_STATUS = ("state", "problem", "device", "driver", "locked", "holds")
_NO_SIGNAL = "The amplifier gives no signal: check its battery and its cable"


def frame(state: PageState, first_trace: int | None) -> dict[str, Any]:
    """Takes no lock, so that it can show a daemon that hangs."""
    if silence := state.silence:
        return {"lost": silence, "starting": not state.status}
    status, running, test, scope = state.status, state.running, state.test, state.scope
    view = {key: status.get(key) for key in _FROM_STATUS} | state.workflow.view()
    view |= {
        "revision": f"{state.revision}.{state.workflow.revision}",
        "time": time.monotonic(),
        "stays_paused": bool(set(status.get("holds", ())) - _own_holds(state)),
        "trouble": _trouble(state),
        "misfit": bool(status.get("fit") and not status["fit"]["ok"]),
        "learning": state.learning,
        "decision": state.decision,
        "grid": None if state.grid is None else state.grid.tolist(),
        "classes": running and running.pipeline.classes,
        "axes": running and running.axes,
        "continuous": running and running.pipeline.can.move_continuously,
        "position": state.position.tolist(),
        "test": test and test.view(),
        "levels": scope and scope.levels().tolist(),
    }
    if scope and first_trace is not None:
        view["signal"] = scope.view(status["channel_health"], first_trace, TRACES)
    return view


def records(state: PageState) -> dict[str, Any]:
    workflow, running, outcome = state.workflow, state.running, state.workflow.outcome
    register, folder = workflow.wearers.read(), workflow.wearers.folder
    return {
        "wearers": register.wearers,
        "present": register.present,
        "history": history.entries(folder, workflow.model_path),
        "pictures": list_pictures(folder),
        "patterns": running and running.model and patterns(running.model),
        "new_patterns": outcome and outcome.model and patterns(outcome.model),
        "tuning": running and state.changes.tune_step.view(running.pipeline),
    }


def _own_holds(state: PageState) -> set[str]:
    """Those that putting a calibration to use would end."""
    return {CALIBRATION} if state.workflow.hold else set()


def _trouble(state: PageState) -> object:
    if notice := state.notice or (state.status.get("holds") and state.status["unstored"]):
        return explain(notice)
    problem = state.status["problem"]
    if not problem or problem == "waiting for the source":  # no fault, while it starts
        return None
    return explain(problem, _NO_SIGNAL)
