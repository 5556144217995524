"""Asking every daemon at once, so that one which hangs keeps none of the others waiting."""

import os
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from myoctl.protocol import roster
from myoctl.protocol.control import Control
from myoctl.protocol.holds import service_hold_file
from myoctl.protocol.pausing import holds_of, send_pause
from myoctl.support.errors import InputError

TIMEOUT = 3.0

Entry = dict[str, Any]  # `name` and `config`, and either the daemon's reply or an `error`


@dataclass(frozen=True)
class Found:
    name: str
    config: str | None = None
    socket: Path | None = None
    holds: Path | None = None  # the file that it keeps them in
    absence: str = "it is still starting"  # why there is no socket

    def request(self, command: str) -> dict[str, Any]:
        if not self.socket:
            raise InputError(self.absence)
        return Control(self.socket).request(command, TIMEOUT)

    def entry(self, ask: Callable[[], dict[str, Any]]) -> Entry:
        entry = {"name": self.name, "config": self.config}
        try:
            return entry | ask()
        except InputError as error:
            return entry | {"state": "unreachable", "valid": False, "error": str(error)}


def status_of_all() -> list[Entry]:
    return _each(lambda daemon: daemon.entry(partial(daemon.request, "status")))


def pause_all() -> list[Entry]:
    return _each(_pause)


def _pause(daemon: Found) -> Entry:
    entry = daemon.entry(partial(send_pause, partial(daemon.request, "pause"), daemon.holds))
    if "error" not in entry and entry.get("state") not in ("paused", "stopped"):
        entry["error"] = f"its state is {entry.get('state')}"
    return entry


def _each(ask: Callable[[Found], Entry]) -> list[Entry]:
    daemons = [daemon for folder in roster.all_folders() for daemon in _found_in(folder)]
    with ThreadPoolExecutor(len(daemons) or 1) as threads:
        return sorted(threads.map(ask, daemons), key=lambda entry: str(entry["name"]))


def _found_in(folder: Path) -> list[Found]:
    if not os.access(folder, os.R_OK | os.X_OK):
        return [Found(folder.name, absence=f"this user may not open {folder}; use sudo")]
    daemons = [
        Found(card.name, card.config, folder / card.socket if card.socket else None, holds_of(card))
        for card in roster.live_cards(folder)
    ]
    daemons += _without_cards(folder, {daemon.socket for daemon in daemons})
    if not daemons and roster.is_of_service(folder):  # the folder lasts through a restart
        return [Found(folder.name, holds=service_hold_file(folder.name))]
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
