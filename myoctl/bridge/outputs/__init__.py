"""Where commands go: a module for each scheme of `bridge.to`."""

from collections.abc import Callable
from functools import partial
from typing import Protocol
from urllib.parse import urlsplit

from myoctl.bridge.joints import Command
from myoctl.bridge.outputs import ros2, serial_port, udp


class Output(Protocol):
    def send(self, command: Command) -> bool:
        """Send, or drop if the limb is away; never wait or queue. False asks for another try."""

    def close(self) -> None: ...


Opener = Callable[[], Output]


def parse_destination(to: str, joints: int) -> Opener:
    """Opens nothing yet. A `ValueError` says what is wrong with `to`."""
    url = urlsplit(to)
    match url.scheme:
        case "udp":
            return partial(udp.Udp, *udp.parse(url))
        case "serial":
            return partial(serial_port.SerialPort, *serial_port.parse(url, joints))
        case "ros2":
            return partial(ros2.Topic, ros2.parse(url))
    raise ValueError(f"expected {udp.FORM}, {serial_port.FORM} or {ros2.FORM}, not {to!r}")
