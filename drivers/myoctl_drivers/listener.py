"""Waiting for a device that dials in."""

import errno
import ipaddress
import os
import select
import socket
import time

from myoctl.source import InputError, LinkError, Settings, Sink
from myoctl_drivers.link import Host, Link, Stopping, resolve

WAIT_SECONDS = 10.0  # after which the silence is reported, and the wait begins again


class ListenSettings(Settings, frozen=True, kw_only=True):
    listen: Host  # this computer's address, as the device knows it
    allow: str | None = None  # the one address that may dial in

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            if self.allow is not None:
                ipaddress.ip_address(self.allow)
        except ValueError:
            raise ValueError(f"allow must be the device's IP address, not {self.allow!r}") from None


def accept(sink: Sink, settings: ListenSettings, port: int, device: str) -> Link:
    """The first caller that is allowed. The port is then closed, so no second device gets in."""
    allowed = settings.allow and ipaddress.ip_address(settings.allow)
    trouble = "is it on, and is this the server address on its web page?"
    deadline = time.monotonic() + WAIT_SECONDS
    with _listen(settings.listen, port) as server:
        while (left := deadline - time.monotonic()) > 0:
            select.select([server.fileno(), sink.fileno()], [], [], left)
            if sink.wait(0):
                raise Stopping
            try:
                connection, (caller, *_) = server.accept()
            except (BlockingIOError, ConnectionAbortedError):
                continue
            if not allowed or ipaddress.ip_address(caller) == allowed:
                sink.report(address=caller)
                return Link(sink, connection, f"the {device} at {caller}")
            connection.close()
            trouble = f"{caller} was turned away, as source.allow is {allowed}"
    raise LinkError(f"no {device} has dialled in to {settings.listen}:{port}; {trouble}")


def _listen(host: str, port: int) -> socket.socket:
    family, address = resolve(host, port)
    try:
        server = socket.create_server(address, family=family)
    except OSError as error:
        reason = f"cannot listen on {host}:{port}: {os.strerror(error.errno or 0).lower()}"
        if error.errno == errno.EACCES:
            raise InputError(reason) from error
        if error.errno == errno.EADDRNOTAVAIL:
            reason += "; is source.listen this computer's address, and is its network up?"
        raise LinkError(reason) from error
    server.setblocking(False)
    return server
