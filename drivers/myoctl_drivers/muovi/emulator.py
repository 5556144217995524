"""A Muovi that dials in on loopback, and hangs up when it is stopped."""

import socket
from functools import partial

from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.emulation.server import HOST, Caller, DialFlag, announce, receive
from myoctl_drivers.muovi import protocol
from myoctl_drivers.wireless.emulator import COMMANDS, serve
from myoctl_drivers.wireless.layout import Layout


def command(
    options: Options, port: DialFlag = protocol.PORT, model: protocol.Model = "muovi"
) -> None:
    """A Muovi or Muovi+, which dials in."""
    with emulate(Playback(options), port, model):
        announce(f"{model.capitalize()} dialling {HOST}:{port}").wait()


def emulate(playback: Playback, port: int, model: str = "muovi") -> Caller:
    def next_command(server: socket.socket) -> Layout | None:
        (byte,) = receive(server, 1)
        return protocol.layout(model, emg=bool(byte & 8)) if byte & 1 else None

    playback.check_refusals(COMMANDS)
    return Caller(port, partial(serve, playback, next_command))
