"""The client of a daemon's sample tap."""

import socket
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgpack
import numpy as np

from myoctl.protocol.control import NotRunning, tap_path
from myoctl.support.arrays import Samples


class TapBlock(NamedTuple):
    sample: int  # samples that the daemon took in before these
    rate: float
    gap: bool  # a break precedes these rows
    rows: Samples  # unfiltered; there may be none
    decision: dict[str, Any]  # the newest message when the block was sent


def read_tap(control_socket: Path) -> Iterator[TapBlock | None]:
    """Blocks as they come, and None now and then while there is no signal.

    Ends when the daemon stops or its stream changes shape.
    """
    frames = msgpack.Unpacker()
    with socket.socket(socket.AF_UNIX) as link:
        try:
            link.settimeout(5)
            link.connect(str(tap_path(control_socket)))
            while received := link.recv(1 << 20):
                frames.feed(received)
                for frame in frames:
                    yield frame and TapBlock(
                        frame["sample"],
                        frame["rate"],
                        frame["gap"],
                        np.frombuffer(frame["rows"], "<f4").reshape(-1, frame["channels"]),
                        frame["decision"],
                    )
        except OSError as error:
            raise NotRunning(f"the daemon's sample tap does not answer: {error}") from error
