"""What the page may ask for: one JSON object, with an `action`."""

from typing import Literal

import msgspec

from myocal.guided.page_state import PageState
from myocal.guided.protocol import Protocol
from myocal.guided.workflow import Purpose
from myoctl.model.pipeline import Name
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


class Live(_Action):
    back: bool = False


class Output(_Action):
    paused: bool


class Test(_Action):
    kind: Literal["motion", "tac", "fitts"] | None  # None stops it


class Show(_Action):
    movement: Name | None  # for a simulated wearer to make


def perform(page_state: PageState, body: bytes) -> None:
    try:
        kinds = Start | Resume | Redo | Steer | Live | Output | Test | Show
        action = msgspec.json.decode(body, type=kinds)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(str(error).replace("$.", "").replace("`", "")) from error
    if isinstance(action, Live):
        page_state.put_live(action.back)
        return
    with page_state.acting() as control:
        page_state.stop_test()
        match action:
            case Start(protocol, purpose):
                page_state.workflow.start(control, page_state.grid, protocol, purpose)
            case Resume():
                page_state.workflow.resume(control, page_state.grid)
            case Redo(movement, rep):
                page_state.workflow.redo(control, page_state.grid, (movement, rep))
            case Steer(how):
                _steer(page_state, how)
            case Output(paused):
                page_state.workflow.require_idle()
                control.request("pause" if paused else "resume")
            case Test(kind) if kind:
                page_state.start_test(kind)
            case Show(movement):
                page_state.workflow.require_idle()
                page_state.ask_wearer(movement, 50.0)


def _steer(page_state: PageState, how: str) -> None:
    if not (acquisition := page_state.workflow.acquisition):
        return
    if how == "stop":
        page_state.workflow.stop()
    elif how == "redo":
        acquisition.prompter.redo()
    else:
        acquisition.prompter.hold(how == "pause")
