"""Sending a pause so that it counts even if the daemon hangs, or is between two runs."""

import os
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from myoctl.protocol import roster
from myoctl.protocol.control import Control, NotRunning
from myoctl.protocol.holds import hold_file, leave_stop
from myoctl.support.errors import InputError, PassingError

PROMPT = 0.5  # seconds without a reply after which the stop is left on disk too


def pause(config: Path | None) -> str:
    """Pause the daemon of a config, or the only one, and return its state.

    It raises unless the pause is both confirmed and stored. A daemon that has a card is found by
    that, so not even a slip in its config stands in the way.
    """
    folders = [roster.runtime_folder(), *roster.SERVICE_FOLDER.glob("*/")]
    found = [
        (folder, card)
        for folder in (roster.all_folders() if config else folders)
        for card in roster.live_cards(folder)
        if not config or card.config == os.path.realpath(config)
    ]
    holds = listed = None
    if len(found) == 1:
        ((folder, card),) = found
        holds, listed = holds_of(card), Control(folder / card.socket) if card.socket else None
    elif config and not found and os.path.lexists(kept := hold_file(config)):
        holds = kept  # it has run before, so that is where it will look
    reply = send_pause(lambda: (listed or Control.of(config)).request("pause"), holds)
    if unstored := reply.get("unstored"):
        raise PassingError(f"paused, but {unstored}")
    return str(reply["state"])


def send_pause(ask: Callable[[], dict[str, Any]], holds: Path | None) -> dict[str, Any]:
    """The reply to `ask`, which comes first: no disk may delay it. `holds` is the daemon's file."""

    @cache
    def leave() -> bool:
        return holds is not None and leave_stop(holds)

    (timer := threading.Timer(PROMPT, leave)).start()
    try:
        reply = ask()
    except InputError as error:
        promise = "; when it wakes or starts, it will be paused" if leave() else ""
        kind = NotRunning if isinstance(error, NotRunning) else InputError
        raise kind(f"{error}{promise}") from error
    finally:
        timer.cancel()
    if "holds" not in reply:  # a daemon of 0.2, which would forget it at the upgrade's restart
        leave()
    return reply


def holds_of(card: roster.Card) -> Path:
    return Path(card.holds) if card.holds else hold_file(Path(card.config))


def keep_old_pause(config: Path) -> bool:
    """Store the pause of a running daemon of 0.2, which would forget it when it is stopped."""
    try:
        status = Control.of(config).request("status", timeout=2)
    except InputError:
        return False
    return "holds" not in status and status["state"] == "paused" and leave_stop(hold_file(config))
