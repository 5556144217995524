"""Up to 0.2, a pause and the lock were marks in the runtime folder. An upgrade takes them over."""

import glob
import os
import time
from contextlib import suppress
from pathlib import Path

from myoctl.config import Config
from myoctl.daemon.holds.keeper import HoldKeeper
from myoctl.protocol import roster


def take_over_old_marks(keeper: HoldKeeper, config: Config, control_socket: Path) -> None:
    """Before the keeper runs. A mark goes only once its hold is stored."""
    identity = os.path.realpath(config.path)
    socket = glob.escape(control_socket.name) if config.control.socket else "*"  # by its port
    paused, locked = (
        [mark for mark in control_socket.parent.glob(f"{socket}.{kind}") if _is_of(mark, identity)]
        for kind in ("paused", "locked")
    )
    marks = paused + locked
    service = Path(os.environ.get("RUNTIME_DIRECTORY", ""))
    of_all = [roster.runtime_folder() / f"{roster.short_hash(identity)}.hold"]
    of_all += [service / "hold"] if roster.is_of_service(service) else []
    marks += filter(os.path.lexists, of_all)
    for mark in marks:
        if mark in locked:
            with keeper.changing() as interlock:
                interlock.lock(time.monotonic())
        else:
            keeper.pause()
    keeper.catch_up()
    for mark in [] if keeper.unstored else marks:
        with suppress(OSError):
            mark.unlink()


def _is_of(mark: Path, config: str) -> bool:
    try:
        return mark.read_bytes() == os.fsencode(config)
    except OSError:
        return False
