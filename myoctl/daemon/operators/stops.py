"""Requests to stop the limb, and to let it go on. The interlock decides; this waits and replies."""

from pathlib import Path
from typing import Any

from myoctl.daemon.realtime.loop import Loop
from myoctl.daemon.safety.interlock import Hold
from myoctl.protocol.holds import CALIBRATION, HOLDS
from myoctl.support.claims import is_claimed
from myoctl.support.errors import InputError

Reply = dict[str, Any]


def pause(loop: Loop) -> Reply:
    loop.keeper.pause()
    return _reply(loop)


def resume(loop: Loop, asked: float) -> Reply:
    loop.keeper.settle()  # a stop that was left on disk may be newer
    gone = _abandoned(loop)
    with loop.keeper.changing() as interlock:
        interlock.resume(loop.clock.now(), asked, gone)
    return _reply(loop)


def begin_calibration(loop: Loop, owner: str, folder: str) -> Reply:
    if not _is_at_work(folder, if_unknown=False):  # or any resume would end it
        raise InputError(f"the daemon sees no calibration at work in {folder}")
    gone = _abandoned(loop)
    with loop.keeper.changing() as interlock:
        interlock.begin_calibration(Hold(loop.clock.now(), owner, folder), gone)
    return _reply(loop)


def end_calibration(loop: Loop, owner: str) -> Reply:
    loop.keeper.settle()
    with loop.keeper.changing() as interlock:
        interlock.end_calibration(owner)
    return _reply(loop)


def standing(loop: Loop) -> list[str]:
    holds = loop.interlock.holds
    return [name for name in HOLDS if name in holds]


def _reply(loop: Loop) -> Reply:
    """Once the change is published and stored. A loop that hangs does not keep it from the disk."""
    loop.between_decisions(loop.apply_holds)
    state, holds = loop.publisher.last.get("state"), standing(loop)
    return {"state": state, "holds": holds, "unstored": loop.keeper.settle()}


def _abandoned(loop: Loop) -> Hold | None:
    hold = loop.interlock.holds.get(CALIBRATION)
    return hold if hold and not _is_at_work(hold.folder, if_unknown=True) else None


def _is_at_work(folder: str, if_unknown: bool) -> bool:
    try:
        return is_claimed(Path(folder))
    except OSError:
        return if_unknown
