"""This daemon's card in the roster, from the start of the process to its end."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from myoctl.config import Config
from myoctl.protocol import roster
from myoctl.protocol.holds import hold_file
from myoctl.support.claims import claiming
from myoctl.support.errors import InputError
from myoctl.support.files import write_text

log = logging.getLogger(__name__)


class Registration:
    """Without a `path` it writes no card: a daemon with a socket of its own runs all the same."""

    def __init__(self, config: Config, path: Path | None) -> None:
        self._config, self._path = config, path
        self._identity = os.path.realpath(config.path)
        self.holds = hold_file(config.path)
        self._socket: str | None = None
        self._running: Path | None = None
        self.run: str | None = None

    @property
    def spare_socket(self) -> Path | None:
        """For a second control socket, as the one that a config names may be out of sight."""
        return self._path and self._path.with_suffix(".spare")

    def listens_on(self, socket: Path) -> None:
        self._socket = socket.name
        self.write()

    def runs(self, model: Path | None) -> None:
        self._running = model
        self.write()

    def write(self) -> None:
        models = [str(path) for path in (self._config.model.path, self._running) if path]
        name, holds = self._config.name, str(self.holds)
        card = roster.Card(name, self._identity, models, self._socket, holds, self.run)
        try:
            if self._path:
                write_text(self._path, json.dumps(asdict(card)))
        except InputError as error:
            warn_unregistered(error)


@contextmanager
def registered(config: Config) -> Iterator[Registration]:
    with ExitStack() as stack:
        try:
            path = stack.enter_context(_locked_card(_card_folder()))
        except (InputError, OSError) as error:
            warn_unregistered(error)
            path = None
        registration = Registration(config, path)
        registration.write()
        yield registration


def warn_unregistered(error: Exception) -> None:
    log.warning("`myoctl pause --all` may not find this daemon: %s", error)


def own_folder() -> Path:
    """The service's runtime folder, or else this user's."""
    folder = Path(os.environ.get("RUNTIME_DIRECTORY", ""))
    return _private(folder if roster.is_of_service(folder) else roster.runtime_folder())


def _card_folder() -> Path:
    try:
        return own_folder()
    except InputError:  # as after `su`, which keeps another user's XDG_RUNTIME_DIR
        return _private(roster.fallback_folder(os.getuid()))


def _private(folder: Path) -> Path:
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError as error:
        raise InputError(f"cannot use {folder} ({error.strerror}); set control.socket") from error
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise InputError(f"others can write to {folder}; remove it, or set control.socket")
    return folder


@contextmanager
def _locked_card(folder: Path) -> Iterator[Path]:
    for card in folder.glob("*.card"):
        if not roster.is_live(card):  # left by a daemon that was killed
            _remove(card)
    card = folder / f"{os.urandom(6).hex()}.card"
    with claiming(roster.lock_path(card)):
        try:
            yield card
        finally:
            _remove(card)


def _remove(card: Path) -> None:
    for path in (card, *card.parent.glob(f"{card.stem}.*")):  # the card first, as it needs its lock
        with suppress(OSError):
            path.unlink()
