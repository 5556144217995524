"""What the page may ask for: one JSON object, with an `action`."""

from typing import Literal

import msgspec

from myocal.guided.protocol import Protocol
from myocal.guided.studio import Studio
from myocal.guided.workflow import Purpose
from myoctl.errors import InputError
from myoctl.model import Name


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


def perform(studio: Studio, body: bytes) -> None:
    try:
        kinds = Start | Resume | Redo | Steer | Live | Output | Test | Show
        action = msgspec.json.decode(body, type=kinds)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(str(error).replace("$.", "").replace("`", "")) from error
    if isinstance(action, Live):
        studio.put_live(action.back)
        return
    with studio.acting() as control:
        studio.stop_test()
        match action:
            case Start(protocol, purpose):
                studio.workflow.start(control, studio.grid, protocol, purpose)
            case Resume():
                studio.workflow.resume(control, studio.grid)
            case Redo(movement, rep):
                studio.workflow.redo(control, studio.grid, (movement, rep))
            case Steer(how):
                _steer(studio, how)
            case Output(paused):
                studio.workflow.require_idle()
                control.request("pause" if paused else "resume")
            case Test(kind) if kind:
                studio.start_test(kind)
            case Show(movement):
                studio.workflow.require_idle()
                studio.ask_wearer(movement, 50.0)


def _steer(studio: Studio, how: str) -> None:
    if not (sitting := studio.workflow.sitting):
        return
    if how == "stop":
        studio.workflow.stop()
    elif how == "redo":
        sitting.prompter.redo()
    else:
        sitting.prompter.hold(how == "pause")
