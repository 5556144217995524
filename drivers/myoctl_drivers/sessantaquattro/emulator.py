"""A Sessantaquattro that dials in on loopback, and hangs up when it is stopped."""

import socket
from functools import partial

from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.emulation.server import HOST, Caller, DialFlag, announce, receive_exactly
from myoctl_drivers.sessantaquattro import protocol
from myoctl_drivers.wireless.emulator import COMMANDS, serve
from myoctl_drivers.wireless.layout import Layout


def command(
    options: Options, port: DialFlag = protocol.PORT, model: protocol.Model = "sessantaquattro"
) -> None:
    """A Sessantaquattro or Sessantaquattro+, which dials in."""
    with emulate(Playback(options), port, model):
        announce(f"{model.capitalize()} dialling {HOST}:{port}").wait()


def emulate(playback: Playback, port: int, model: str = "sessantaquattro") -> Caller:
    def next_command(server: socket.socket) -> Layout | None:
        received = receive_exactly(server, 2)
        return protocol.layout(model, received) if received[1] & 1 else None

    playback.check_refusals(COMMANDS)
    return Caller(port, partial(serve, playback, next_command))
