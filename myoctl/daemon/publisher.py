"""Sending decisions."""

import os
from collections import deque
from collections.abc import Callable

import msgspec
import zmq

from myoctl.decoding.decision import Decision
from myoctl.model.pipeline import Pipeline
from myoctl.protocol.message import Message, compose, delay_ms


class Publisher:
    """Used by the loop alone. A PUB socket drops rather than waits, so it never blocks."""

    def __init__(self, socket: "zmq.Socket[bytes]") -> None:
        self._socket = socket
        self._encode = msgspec.msgpack.Encoder().encode
        self.run = os.urandom(8).hex()
        self.seq = 0
        self.last: Message = {}
        self.processing_ms: deque[float] = deque(maxlen=4096)  # of the latest valid decisions
        self.listeners: tuple[Callable[[Message], None], ...] = ()  # which must not block

    def send(
        self,
        decision: Decision,
        ttl: float,
        pipeline: Pipeline | None,
        lag: float,
        waited: float = 0.0,
    ) -> None:
        """`waited` is the seconds since the window's last sample came, if a window gave this."""
        processing = 1000 * waited
        delay = delay_ms(pipeline, lag, processing)
        message = compose(decision, pipeline, self.run, self.seq, round(1000 * ttl), delay)
        self._socket.send(self._encode(message))
        self.seq += 1
        self.last = message
        if message["valid"]:
            self.processing_ms.append(processing)
        for listener in self.listeners:
            listener(message)
