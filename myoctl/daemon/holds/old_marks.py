"""Up to 0.2, a pause and the lock were marks in the runtime folder. An upgrade takes them over."""

import os
import time
from contextlib import suppress
from pathlib import Path

from myoctl.config import Config
from myoctl.daemon.holds.keeper import HoldKeeper
from myoctl.protocol import roster
from myoctl.protocol.control import socket_name


def take_over_old_marks(keeper: HoldKeeper, config: Config, control_socket: Path) -> None:
    """Before the keeper runs. A mark goes only once its hold is stored."""
    identity = os.path.realpath(config.path)
    if not config.control.socket:
        control_socket = control_socket.with_name(socket_name(config.endpoint))
    paused, locked = (Path(f"{control_socket}.{kind}") for kind in ("paused", "locked"))
    marks = [mark for mark in (paused, locked) if _content(mark) == os.fsencode(identity)]
    service = Path(os.environ.get("RUNTIME_DIRECTORY", ""))
    of_all = [roster.runtime_folder() / f"{roster.short_hash(identity)}.hold"]
    of_all += [service / "hold"] if roster.is_of_service(service) else []
    marks += filter(os.path.lexists, of_all)
    for mark in marks:
        if mark == locked:
            with keeper.changing() as interlock:
                interlock.lock(time.monotonic())
        else:
            keeper.pause()
    keeper.catch_up()
    for mark in [] if keeper.unstored else marks:
        with suppress(OSError):
            mark.unlink()


def _content(mark: Path) -> bytes | None:
    try:
        return mark.read_bytes()
    except OSError:
        return None
