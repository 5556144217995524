"""What systemd's sandbox does to the paths that the daemon is given."""

import os
from pathlib import Path
from typing import Any

from myoctl.support.errors import InputError

_MOUNTS = Path("/proc/self/mountinfo")


def state_folder() -> str | None:
    """The one folder in which the service may write."""
    return os.environ.get("STATE_DIRECTORY")


def look(path: Path) -> dict[str, Any]:
    """Which file a path leads to from here, so that a client can tell whether it means the same."""
    try:
        status = path.stat()
    except OSError:
        return {"file": None, "folder": state_folder()}
    return {"file": [status.st_dev, status.st_ino], "folder": state_folder()}


def with_advice(error: InputError, path: Path) -> InputError:
    """For a path that could not be used, say where the service can keep files."""
    folder = state_folder()
    if not folder or path.is_relative_to(folder):
        return error
    return InputError(f"{error}; the service keeps its files in {folder}")


def require_lasting(path: Path) -> None:
    """Under PrivateTmp nobody else sees what is in /tmp, and it is deleted when the unit stops."""
    real = Path(os.path.realpath(path))
    for folder in _private_folders():
        if real.is_relative_to(folder):
            raise InputError(f"cannot record to {path}: the service has a {folder} of its own")


def _private_folders() -> list[str]:
    try:
        mounts = [line.split() for line in os.fsdecode(_MOUNTS.read_bytes()).splitlines()]
    except OSError:
        return []
    return [place for _, _, _, source, place, *_ in mounts if "/systemd-private-" in source]
