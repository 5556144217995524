"""Owner-only Unix sockets, served by a thread per client."""

import logging
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from myoctl.config import Config
from myoctl.daemon.endpoint import owner_only, require_free
from myoctl.daemon.listing import own_folder
from myoctl.protocol.control import socket_name
from myoctl.support.errors import InputError

log = logging.getLogger(__name__)

MAX_CLIENTS = 32
CLIENT_TIMEOUT = 5.0  # seconds that a client may keep a read or a write waiting

Handler = Callable[[socket.socket], None]


def control_path(config: Config, endpoint: str) -> Path:
    """Where this daemon's control socket goes."""
    return config.control.socket or own_folder() / socket_name(endpoint)


@contextmanager
def serving(path: Path, handle: Handler) -> Iterator[None]:
    require_free(path, f"cannot listen on {path}")
    with socket.socket(socket.AF_UNIX) as server:
        try:
            path.unlink(missing_ok=True)  # left by a daemon that was killed
            with owner_only():
                server.bind(str(path))
        except OSError as error:
            raise InputError(f"cannot listen on {path}: {error.strerror or error}") from error
        server.listen(MAX_CLIENTS)
        threading.Thread(target=_accept, args=[server, handle], name=path.name, daemon=True).start()
        try:
            yield
        finally:
            path.unlink(missing_ok=True)
            with suppress(OSError):
                server.shutdown(socket.SHUT_RDWR)  # wakes `accept`


def _accept(server: socket.socket, handle: Handler) -> None:
    places = threading.Semaphore(MAX_CLIENTS)

    def serve(client: socket.socket) -> None:
        try:
            with client, suppress(OSError):  # a client that leaves is no news
                client.settimeout(CLIENT_TIMEOUT)
                handle(client)
        except Exception:
            log.exception("a client could not be served")
        finally:
            places.release()

    with suppress(OSError):
        while places.acquire():
            threading.Thread(target=serve, args=[server.accept()[0]], daemon=True).start()
