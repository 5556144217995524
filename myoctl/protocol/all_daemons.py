"""Asking every daemon at once, so that one which hangs keeps none of the others waiting."""

import os
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from myoctl.protocol import roster
from myoctl.protocol.control import Control
from myoctl.support.errors import InputError

TIMEOUT = 3.0

Entry = dict[str, Any]  # `name` and `config`, and either the daemon's reply or an `error`


@dataclass(frozen=True)
class Found:
    name: str
    config: str | None = None
    socket: Path | None = None
    hold: Path | None = None
    absence: str = "it is still starting"  # why there is no socket

    def ask(self, command: str) -> Entry:
        entry = {"name": self.name, "config": self.config}
        try:
            if not self.socket:
                raise InputError(self.absence)
            return entry | Control(self.socket).request(command, TIMEOUT)
        except InputError as error:
            return entry | {"state": "unreachable", "valid": False, "error": str(error)}


def status_of_all() -> list[Entry]:
    return _each(lambda daemon: daemon.ask("status"))


def pause_all() -> list[Entry]:
    return _each(_pause)


def _pause(daemon: Found) -> Entry:
    """The hold comes first: a daemon that is not listening yet will look for it once it is."""
    held = daemon.hold is not None and _leave_hold(daemon.hold)
    entry = daemon.ask("pause")
    if "error" not in entry and entry.get("state") not in ("paused", "stopped"):
        entry["error"] = f"its state is {entry.get('state')}"
    if "error" in entry and held:
        entry["error"] += "; when it starts, it will be paused"
    return entry


def _leave_hold(path: Path) -> bool:
    with suppress(OSError):  # exclusive, so that root follows no link in another user's folder
        path.open("xb").close()
    with suppress(OSError):
        os.utime(path, follow_symlinks=False)
    return os.path.lexists(path)


def _each(ask: Callable[[Found], Entry]) -> list[Entry]:
    daemons = [daemon for folder in roster.all_folders() for daemon in _found_in(folder)]
    with ThreadPoolExecutor(len(daemons) or 1) as threads:
        return sorted(threads.map(ask, daemons), key=lambda entry: str(entry["name"]))


def _found_in(folder: Path) -> list[Found]:
    if not os.access(folder, os.R_OK | os.X_OK):
        return [Found(folder.name, absence=f"this user may not open {folder}; use sudo")]
    daemons = [
        Found(
            card.name,
            card.config,
            folder / card.socket if card.socket else None,
            roster.hold_path(folder, card.config),
        )
        for card in roster.live_cards(folder)
    ]
    daemons += _without_cards(folder, {daemon.socket for daemon in daemons})
    if not daemons and roster.is_of_service(folder):  # the folder lasts through a restart
        return [Found(folder.name, hold=roster.hold_path(folder, ""))]
    return daemons


def _without_cards(folder: Path, known: set[Path | None]) -> Iterator[Found]:
    """Those that have run since before an upgrade, or whose card was deleted."""
    for path in sorted({*folder.glob("*.sock"), *folder.glob("*.spare")} - known):
        if not _is_abandoned(path):
            yield Found(folder.name if roster.is_of_service(folder) else str(path), socket=path)


def _is_abandoned(path: Path) -> bool:
    """A socket that is only too busy to connect to is not."""
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        try:
            probe.connect(str(path))
        except OSError as error:
            return isinstance(error, ConnectionRefusedError | FileNotFoundError)
    return False
