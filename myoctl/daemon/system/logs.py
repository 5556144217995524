"""Logging that neither floods the journal nor makes a thread wait for it."""

import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import QueueHandler
from queue import Full, Queue

BURST, REFILL_SECONDS = 10, 10.0  # each kind of message: ten at once, then one every ten seconds
_SYSLOG = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}


class Throttle(logging.Filter):
    """A token bucket per line of code that logs. The next message says how many were dropped."""

    def __init__(self) -> None:
        super().__init__()
        self._buckets: dict[tuple[str, int], tuple[float, float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        kind, now = (record.pathname, record.lineno), time.monotonic()
        tokens, then, dropped = self._buckets.get(kind, (BURST, now, 0))
        tokens = min(BURST, tokens + (now - then) / REFILL_SECONDS)
        if tokens < 1:
            self._buckets[kind] = (tokens, now, dropped + 1)
            return False
        self._buckets[kind] = (tokens - 1, now, 0)
        if dropped:
            record.msg = f"{record.msg} ({dropped} like it not shown)"
        return True


class _Dropping(QueueHandler):
    def enqueue(self, record: logging.LogRecord) -> None:
        with suppress(Full):
            super().enqueue(record)


def _line(record: logging.LogRecord) -> str:
    if "JOURNAL_STREAM" in os.environ:  # the journal adds the time, and reads the level from <n>
        prefix = f"<{_SYSLOG.get(record.levelno, 7)}>"
        return "".join(f"{prefix}{line}\n" for line in record.getMessage().splitlines())
    level = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
    clock = time.strftime("%H:%M:%S", time.localtime(record.created))
    return f"{clock} {level}{record.getMessage()}\n"


@contextmanager
def logging_aside() -> Iterator[None]:
    """Log to standard error from a thread of its own."""
    records: Queue[logging.LogRecord | None] = Queue(1000)

    def write() -> None:
        while record := records.get():
            with suppress(OSError):  # unbuffered, so that a stuck write holds no lock at exit
                os.write(sys.stderr.fileno(), _line(record).encode(errors="replace"))

    handler = _Dropping(records)
    handler.addFilter(Throttle())
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[handler], force=True)
    writer = threading.Thread(target=write, name="log", daemon=True)
    writer.start()
    try:
        yield
    finally:
        with suppress(Full):
            records.put_nowait(None)
        writer.join(timeout=1)
