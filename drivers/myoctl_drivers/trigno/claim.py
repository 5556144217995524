"""Remembering that the server's master is a connection of ours, even across a crash.

The server cannot say whose connection its master is. So the daemon keeps a mark in its runtime
folder, locked while it is connected: a fresh mark without a lock is from one that died as master.
"""

import fcntl
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

LIFE_SECONDS = 300.0  # of a dead daemon's mark: later, another program may well have taken over
_RENEW_SECONDS = 30.0


class Claim:
    """Where no mark can be kept, a claim lasts as long as this process."""

    def __init__(self, server: str) -> None:
        folder = os.environ.get("RUNTIME_DIRECTORY") or os.environ.get("XDG_RUNTIME_DIR")
        name = f"myoctl-{os.getuid()}-trigno-{quote(server, safe='')}"
        self._path = Path(folder or tempfile.gettempdir(), name)
        self._made, self._renewed = False, 0.0

    def stands(self) -> bool:
        try:
            with self._locked(0) as mark:
                fresh = time.time() - mark.st_mtime < LIFE_SECONDS
                return self._made or (fresh and mark.st_uid == os.getuid())
        except BlockingIOError:  # another daemon is connected
            return False
        except OSError:
            return self._made

    @contextmanager
    def held(self) -> Iterator[None]:
        """For the length of a connection. The claim then stands until it is dropped."""
        with ExitStack() as stack:
            with suppress(OSError):
                stack.enter_context(self._locked(os.O_CREAT))
            self._made, self._renewed = True, 0.0
            self.renew()
            yield

    def renew(self) -> None:
        if time.monotonic() - self._renewed > _RENEW_SECONDS:
            self._renewed = time.monotonic()
            with suppress(OSError):
                os.utime(self._path, follow_symlinks=False)

    def drop(self) -> None:
        self._made = False
        with suppress(OSError):
            self._path.unlink()

    @contextmanager
    def _locked(self, flags: int) -> Iterator[os.stat_result]:
        descriptor = os.open(self._path, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o600)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield os.fstat(descriptor)
        finally:
            os.close(descriptor)
