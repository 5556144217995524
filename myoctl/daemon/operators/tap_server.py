"""The sample tap: raw signal for tools, while the daemon keeps the device.

Each client reads the ring for itself, so a slow one loses only its own samples.
"""

import socket
import time

import msgspec

from myoctl.daemon.realtime.intake import Intake
from myoctl.daemon.realtime.publisher import Publisher
from myoctl.daemon.realtime.ring import Reader

PERIOD = 0.02  # seconds between sends


def stream_samples(client: socket.socket, _: float, intake: Intake, publisher: Publisher) -> None:
    """Send a msgpack map per block, until the client leaves or the stream changes its shape."""
    while not (ring := intake.ring):
        client.sendall(msgspec.msgpack.encode(None))  # finds out whether the client is still there
        time.sleep(5 * PERIOD)
    reader = Reader(ring, ring.written)
    while intake.ring is ring and not intake.finished:
        time.sleep(PERIOD)
        stop = ring.written
        if reader.position == stop:
            client.sendall(msgspec.msgpack.encode(None))
        while reader.position < stop:
            block = reader.read(stop)
            frame = {
                "sample": reader.position - len(block.rows),
                "rate": ring.rate,
                "channels": ring.channels,
                "gap": block.lost is not None or block.overrun > 0,
                "rows": block.rows.astype("<f4").tobytes(),
                "decision": publisher.last,
            }
            client.sendall(msgspec.msgpack.encode(frame))
