"""What a service owes its manager: notifications, and the watchdog."""

import os
import socket
import time
from contextlib import suppress


class Notifier:
    """The `sd_notify` protocol. Outside systemd it does nothing."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)  # the decode thread must never wait for the manager
        ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        microseconds = os.environ.get("WATCHDOG_USEC", "")
        self._interval = int(microseconds) / 4e6 if ours and microseconds.isdecimal() else 0.0
        self._next = 0.0

    def send(self, text: str) -> None:
        if self._address:
            with suppress(OSError):
                self._socket.sendto(text.encode(errors="replace"), self._address)

    def alive(self) -> None:
        """Feed the watchdog. Only the decode loop calls this, so its hang is what gets noticed."""
        if self._interval and (now := time.monotonic()) >= self._next:
            self._next = now + self._interval
            self.send("WATCHDOG=1")

    def close(self) -> None:
        self._socket.close()
