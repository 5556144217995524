"""A TCP connection to a device, whose every wait ends when the daemon stops."""

import errno
import math
import os
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, Self

from msgspec import Meta

from myoctl.source import LinkError, Sink

CONNECT_SECONDS = 1.0
FAREWELL_SECONDS = 1.0

Host = Annotated[str, Meta(min_length=1, max_length=253)]
Port = Annotated[int, Meta(ge=1, le=65535)]
Address = tuple[Any, ...]


class Stopping(Exception):
    """The daemon is stopping: leave the device in order, and return."""


class Refused(LinkError):
    """The host is there, but nothing listens on the port."""


class Link:
    """Takes over a socket. `name` is for messages."""

    def __init__(self, sink: Sink, connection: socket.socket, name: str) -> None:
        self.socket, self.name, self._stop = connection, name, sink.fileno()
        self._poll, self._longest_wait = select.poll(), math.inf
        self._others: dict[int, Callable[[], None]] = {}
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._poll.register(self._stop, select.POLLIN)
        self._poll.register(connection, select.POLLIN)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.socket.close()

    def send(self, command: bytes) -> None:
        """In one write, as devices take each read for one command."""
        self.socket.sendall(command)

    def receive_into(self, buffer: memoryview, timeout: float) -> int:
        """How many bytes came, which is 0 only if the time ran out."""
        if not self._ready(timeout):
            return 0
        try:
            count = self.socket.recv_into(buffer)
        except OSError as error:
            raise LinkError(f"lost {self.name}: {str(error.strerror).lower()}") from error
        if not count:
            raise LinkError(f"{self.name} hung up")
        return count

    def receive(self, most: int, timeout: float) -> bytes:
        buffer = memoryview(bytearray(most))
        return bytes(buffer[: self.receive_into(buffer, timeout)])

    def receive_exactly(self, count: int, timeout: float, what: str) -> bytes:
        received = b""
        while len(received) < count:
            if not (piece := self.receive(count - len(received), timeout)):
                raise LinkError(f"{self.name} did not send {what}")
            received += piece
        return received

    def drain(self, quiet: float = 0.1, limit: float = 3.0) -> None:
        """Throw away what comes, until nothing has for `quiet` seconds."""
        deadline = time.monotonic() + limit
        while self.receive(1 << 16, quiet):
            if time.monotonic() > deadline:
                raise LinkError(f"{self.name} keeps sending when it should be quiet")

    def also_watch(self, other: "Link", readable: Callable[[], None]) -> None:
        """While waiting here, call `readable` whenever the other link has something."""
        self._others[other.socket.fileno()] = readable
        self._poll.register(other.socket, select.POLLIN)

    def part(self, command: bytes) -> None:
        """Send a last command, if the link is still there to take it."""
        self.leave()
        with suppress(OSError, LinkError):
            self.send(command)
            self.drain(quiet=0.02, limit=0.3)  # closing on unread data would reset the connection

    def leave(self, seconds: float = FAREWELL_SECONDS) -> None:
        """From now on wait so long at most, in spite of the daemon's stop: for saying goodbye."""
        self._longest_wait = seconds
        with suppress(KeyError):
            self._poll.unregister(self._stop)

    def connect(self, address: Address, hint: str) -> None:
        self._poll.modify(self.socket, select.POLLOUT)
        if (code := self.socket.connect_ex(address)) == errno.EINPROGRESS:
            answered = self._ready(CONNECT_SECONDS)
            code = self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
            code = code if answered else errno.ETIMEDOUT
        if code:
            kind = Refused if code == errno.ECONNREFUSED else LinkError
            raise kind(f"cannot connect to {self.name}: {os.strerror(code).lower()}; {hint}")
        self._poll.modify(self.socket, select.POLLIN)

    def _ready(self, timeout: float) -> bool:
        left = timeout if timeout < self._longest_wait else self._longest_wait
        deadline = time.monotonic() + left
        while events := self._poll.poll(1000 * left if left > 0 else 0):
            ready = False
            for descriptor, _ in events:
                if descriptor == self._stop:
                    raise Stopping
                if descriptor in self._others:
                    self._others[descriptor]()
                else:
                    ready = True
            if ready or (left := deadline - time.monotonic()) < 0:
                return ready
        return False


def dial(sink: Sink, host: str, port: int, hint: str) -> Link:
    """`hint` is what to check if nothing answers."""
    family, address = resolve(host, port)
    link = Link(sink, socket.socket(family), f"{host}:{port}")
    try:
        link.connect(address, hint)
    except BaseException:
        link.socket.close()
        raise
    return link


def resolve(host: str, port: int) -> tuple[socket.AddressFamily, Address]:
    try:
        places = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise LinkError(f"cannot find the host {host!r}: {error}") from error
    family, *_, address = min(places, key=lambda place: place[0] != socket.AF_INET)
    return family, address
