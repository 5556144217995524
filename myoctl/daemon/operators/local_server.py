"""Owner-only Unix sockets, served by a thread per client."""

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from myoctl.config import Config
from myoctl.daemon.system.endpoint import owner_only, require_free
from myoctl.daemon.system.registration import own_folder
from myoctl.protocol.control import socket_name
from myoctl.support.errors import InputError

log = logging.getLogger(__name__)

MAX_CLIENTS = 32
CLIENT_TIMEOUT = 5.0  # seconds that a client may keep a read or a write waiting
RETRY = 0.05  # seconds

Handler = Callable[[socket.socket, float], None]  # and when it came, by `time.monotonic`


def control_path(config: Config, endpoint: str) -> Path:
    """Where this daemon's control socket goes."""
    return config.control.socket or own_folder() / socket_name(endpoint, config.path)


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
        closed = threading.Event()
        accept = partial(_accept, server, handle, closed)
        threading.Thread(target=accept, name=path.name, daemon=True).start()
        try:
            yield
        finally:
            closed.set()
            path.unlink(missing_ok=True)
            with suppress(OSError):
                server.shutdown(socket.SHUT_RDWR)  # wakes `accept`


def _accept(server: socket.socket, handle: Handler, closed: threading.Event) -> None:
    """Until it is `closed`, whatever fails: this is the way in for a pause."""
    places = threading.Semaphore(MAX_CLIENTS)

    def serve(client: socket.socket, arrived: float) -> None:
        try:
            with client, suppress(OSError):  # a client that leaves is no news
                client.settimeout(CLIENT_TIMEOUT)
                handle(client, arrived)
        except Exception:
            log.exception("a client could not be served")
        finally:
            places.release()

    while places.acquire() and not closed.is_set():
        try:
            client = server.accept()[0]
        except OSError as error:  # such as no descriptor to spare; the client waits its turn
            places.release()
            if not closed.wait(RETRY):
                log.error("cannot take a request: %s; trying again", error.strerror)
            continue
        arrived = time.monotonic()
        try:
            threading.Thread(target=serve, args=[client, arrived], daemon=True).start()
        except RuntimeError:  # no thread to spare
            serve(client, arrived)
