"""A datagram of JSON for each command."""

import socket
from contextlib import suppress
from urllib.parse import SplitResult

import msgspec

from myoctl.bridge.joints import Command
from myoctl.bridge.outputs.outage import Outage
from myoctl.support.errors import InputError

FORM = "udp://HOST:PORT"


def parse(url: SplitResult) -> tuple[str, int]:
    with suppress(ValueError):  # a port that is no number, or is out of range
        if url.hostname and url.port and not (url.path.strip("/") or url.query or url.fragment):
            return url.hostname, url.port
    raise ValueError(f"expected {FORM}, with a port from 1 to 65535")


class Udp:
    def __init__(self, host: str, port: int) -> None:
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise InputError(f"bridge.to: cannot find the host {host}: {error}") from error
        # Nothing tells on which of a name's addresses a limb listens, and most have only IPv4.
        found.sort(key=lambda each: each[0] != socket.AF_INET)
        family, _, _, _, address = found[0]
        self._address = address
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        # The least that the kernel allows, or it would keep a backlog for a link that is down.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1)
        self._outage = Outage(f"{host} port {port}")
        self._seq = 0

    def send(self, command: Command) -> bool:
        datagram = {"seq": self._seq, "valid": command.valid, "joints": command.speeds}
        self._seq += 1
        try:
            self._socket.sendto(msgspec.json.encode(datagram), self._address)
        except OSError as error:
            self._outage.note(str(error.strerror).lower())
        else:
            self._outage.end()
        return True

    def close(self) -> None:
        self._socket.close()
