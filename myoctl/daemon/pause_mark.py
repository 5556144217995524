"""A pause outlives a crash: whoever asked for it may still be handling the limb."""

import logging
import os
from pathlib import Path

from myoctl.config import Config
from myoctl.daemon.listing import Listing

log = logging.getLogger(__name__)


class PauseMark:
    """The daemon's own note beside its socket, and the hold that `pause --all` leaves for it."""

    def __init__(self, config: Config, control_socket: Path, listing: Listing) -> None:
        self._path, self._listing = Path(f"{control_socket}.paused"), listing
        self._identity = os.fsencode(config.path.resolve())

    def is_set(self) -> bool:
        noted = self._path.exists() and self._path.read_bytes() == self._identity
        return noted or self._listing.held_at is not None

    def set(self) -> None:
        try:
            self._path.write_bytes(self._identity)
        except OSError as error:
            log.warning("cannot note the pause in %s: %s", self._path, error.strerror)

    def clear(self) -> None:
        """On resuming, and after a clean stop."""
        try:
            self._path.unlink(missing_ok=True)
            self._listing.release()
        except OSError as error:
            log.warning("cannot remove %s: %s", error.filename, error.strerror)
