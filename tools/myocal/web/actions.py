"""What the page may ask for: one JSON object, with an `action`."""

import time
from typing import Literal

import msgspec

from myocal.guided.calibration.outcome import Purpose
from myocal.guided.calibration.readiness import require_ready, require_savable
from myocal.guided.cues.protocol import Protocol
from myocal.web.state.page import PageState
from myoctl.model.pipeline import Name
from myoctl.model.smoothing import Caution
from myoctl.model.tuning import Tuning
from myoctl.protocol.control import Control
from myoctl.protocol.wearers import Hand, WearerName
from myoctl.support.errors import InputError


class _Action(msgspec.Struct, tag_field="action", tag=str.lower, forbid_unknown_fields=True):
    pass


class Start(_Action):
    protocol: Protocol
    purpose: Purpose = "train"


class Resume(_Action):
    pass


class Redo(_Action):
    movement: Name
    rep: int


class Steer(_Action):
    how: Literal["pause", "go on", "redo", "stop"]


class Discard(_Action):
    pass


class Review(_Action):
    entry: str  # of the history


class Output(_Action):
    paused: bool
    seen: float = msgspec.field(default_factory=time.monotonic)  # the `time` of the frame on show


class Test(_Action):
    kind: Literal["motion", "tac", "fitts"] | None  # None stops it


class Show(_Action):
    movement: Name | None  # for a simulated wearer to make


class Describe(_Action):
    name: WearerName
    hand: Hand


class Live(_Action):
    """The new model; or an entry of the history; or, with `back`, the one before the live one."""

    back: bool = False
    entry: str | None = None


class Tune(_Action):
    movements: dict[Name, Tuning] = {}
    caution: Caution = None


class Untune(_Action):
    pass


class Unlearn(_Action):
    pass


class Switch(_Action):
    wearer: int


class Enrol(_Action):
    name: WearerName


Quick = Start | Resume | Redo | Steer | Discard | Review | Output | Test | Show | Describe
Loading = Live | Tune | Untune | Unlearn | Switch | Enrol  # these have the daemon load a model


def parse(body: bytes) -> Quick | Loading:
    try:
        action: Quick | Loading = msgspec.json.decode(body, type=Quick | Loading)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(str(error).replace("$.", "").replace("`", "")) from error
    return action


def perform(state: PageState, action: Quick | Loading) -> None:
    """Any but a pause, which must not wait its turn."""
    with state.one_action:
        _check_first(state, action)
        with state.acting() as control:
            state.stop_test()
            if isinstance(action, Loading):
                state.workflow.require_idle()
            else:
                _do(state, control, action)
        try:
            if isinstance(action, Loading):  # it can take longer than the tap may be left unread
                _load(state, control, action)
        finally:
            state.refresh()


def _check_first(state: PageState, action: Quick | Loading) -> None:
    """Before the wearer works for nothing, or the model of another arm is replaced."""
    if isinstance(action, Start):
        recipe = state.recipe if action.purpose == "train" else None
        require_ready(state.config, state.control, action.protocol, recipe, state.grid)
    elif isinstance(action, Resume | Loading):
        require_savable(state.config, state.control)


def _do(state: PageState, control: Control, action: Quick) -> None:
    workflow = state.workflow
    match action:
        case Start(protocol, purpose):
            workflow.start(control, state.grid, protocol, purpose)
        case Resume():
            workflow.resume(control, state.grid)
        case Redo(movement, rep):
            workflow.redo(control, state.grid, (movement, rep))
        case Steer(how):
            _steer(state, how)
        case Discard():
            workflow.discard()
        case Review(entry):
            workflow.review(entry)
        case Output(paused=False, seen=seen):
            workflow.require_idle()
            state.changes.resume(control, seen)
        case Test(kind) if kind:
            state.start_test(kind)
        case Show(movement):
            workflow.require_idle()
            state.ask_wearer(movement, 50.0)
        case Describe(name, hand):
            workflow.wearers.describe(name, hand)


def _load(state: PageState, control: Control, action: Loading) -> None:
    changes = state.changes
    match action:
        case Live(back=True):
            changes.use_earlier(control, None)
        case Live(entry=str(entry)):
            changes.use_earlier(control, entry)
        case Live():
            changes.use_new(control)
        case Tune(movements, caution):
            changes.tune_step.change(control, movements, caution)
        case Untune():
            changes.tune_step.undo(control)
        case Unlearn():
            changes.unlearn(control)
        case Switch(wearer):
            changes.switch_wearer(control, wearer)
            state.test = None
        case Enrol(name):
            changes.switch_wearer(control, state.workflow.wearers.add(name))
            state.test = None


def _steer(state: PageState, how: str) -> None:
    if not (acquisition := state.workflow.acquisition):
        return
    if how == "stop":
        state.workflow.stop()
    elif how == "redo":
        acquisition.prompter.redo()
    else:
        acquisition.prompter.hold(how == "pause")
