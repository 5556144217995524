"""Which daemons run: each leaves a card in a runtime folder, and holds a lock while it lives.

So one that hangs, or is still starting, can be found and named without its help.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from myoctl.support.claims import is_claimed

SERVICE_FOLDER = Path("/run/myoctl")  # systemd gives each instance a folder in here


@dataclass(frozen=True)
class Card:
    name: str
    config: str  # with its links resolved
    models: list[str]  # the config's, and the one that runs
    socket: str | None  # the name of a control socket beside the card, once there is one
    holds: str | None = None  # the file that it keeps them in; a daemon of 0.2 has none
    run: str | None = None  # as in its messages


def runtime_folder() -> Path:
    """Where this user's daemons keep their sockets."""
    if base := os.environ.get("XDG_RUNTIME_DIR"):
        return Path(base, "myoctl")
    return fallback_folder(os.getuid())


def fallback_folder(user: int) -> Path:
    return Path(f"/tmp/myoctl-{user}")


def all_folders() -> list[Path]:
    """The service's, and this user's whether from a login, from cron, or from before `sudo`."""
    users = {os.getuid()}
    if (before_sudo := os.environ.get("SUDO_UID", "")).isdecimal() and os.getuid() == 0:
        users.add(int(before_sudo))
    folders = [runtime_folder()]
    for user in sorted(users):
        folders += [Path(f"/run/user/{user}/myoctl"), fallback_folder(user)]
    owned = [folder.resolve() for folder in folders if _owner(folder) in users]
    return [*dict.fromkeys(owned), *sorted(SERVICE_FOLDER.glob("*/"))]


def is_of_service(folder: Path) -> bool:
    return folder.parent == SERVICE_FOLDER


def live_cards(folder: Path) -> Iterator[Card]:
    for path in sorted(folder.glob("*.card")):
        with suppress(OSError, ValueError, TypeError):
            if is_live(path):
                keys = json.loads(path.read_bytes())
                yield Card(**{key: keys[key] for key in Card.__annotations__ if key in keys})


def lock_path(card: Path) -> Path:
    return card.with_suffix(".lock")


def is_live(card: Path) -> bool:
    return is_claimed(lock_path(card))


def short_hash(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:12]


def _owner(folder: Path) -> int | None:
    try:
        return folder.stat().st_uid
    except OSError:
        return None
