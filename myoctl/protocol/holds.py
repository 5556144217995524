"""The names of holds, and where a config's are kept: what the daemon and its clients agree on."""

import os
from contextlib import suppress
from pathlib import Path

from myoctl.protocol import roster
from myoctl.support.files import sync

OPERATOR, CALIBRATION, WEARER = HOLDS = ("operator", "calibration", "wearer")

SERVICE_CONFIGS, SERVICE_STATE = Path("/etc/myoctl"), Path("/var/lib/myoctl")


def hold_file(config: Path) -> Path:
    """In the service's state folder; or else beside the config; or, failing that, in the user's."""
    name, given = f".{config.name}.holds", config.absolute().parent.resolve() / config.name
    if state := os.environ.get("STATE_DIRECTORY"):
        return Path(state.partition(":")[0], name)
    service = service_hold_file(config.stem)
    if config.absolute().parent == SERVICE_CONFIGS and os.path.lexists(service.parent):
        return service
    home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
    users = Path(home, "myoctl", f"{roster.short_hash(str(given))}.holds")
    # A link may be pointed elsewhere, so what it leads to counts only if it has holds already.
    beside, by_target = (each.with_name(f".{each.name}.holds") for each in (given, given.resolve()))
    new = beside if os.access(given.parent, os.W_OK) else users
    return next(filter(_is_in_use, (beside, by_target, users)), new)


def service_hold_file(instance: str) -> Path:
    return SERVICE_STATE / instance / f".{instance}.toml.holds"


def stop_file(holds: Path) -> Path:
    """A pause that its daemon has yet to hear of. It is empty, so a full disk has room for it."""
    return holds.with_suffix(".stop")


def behind_file(holds: Path) -> Path:
    """Says that the file of holds lacks a stop. It is empty too."""
    return holds.with_suffix(".behind")


def leave_stop(holds: Path) -> bool:
    """For a daemon that does not answer. It looks for this as it starts, and while it runs."""
    try:  # exclusive, so that root follows no link in another user's folder
        stop_file(holds).open("xb").close()
    except OSError as error:
        return isinstance(error, FileExistsError)
    with suppress(OSError):
        sync(holds.parent)
    return True


def _is_in_use(holds: Path) -> bool:
    return os.path.lexists(holds) or os.path.lexists(behind_file(holds))
