"""Sending decisions."""

import os
from collections import deque
from collections.abc import Callable

import msgspec
import zmq

from myoctl.decoding.decision import Decision
from myoctl.model.trained import Model
from myoctl.protocol.message import Message, compose, delay_ms


class Publisher:
    """Used by the loop alone. A PUB socket drops rather than waits, so it never blocks."""

    def __init__(self, socket: "zmq.Socket[bytes]", name: str = "") -> None:
        self._socket, self.name = socket, name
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
        model: Model | None,
        lag: float,
        waited: float = 0.0,
    ) -> None:
        """`waited` is the seconds since the window's last sample came, if a window gave this."""
        processing, pipeline = 1000 * waited, model.pipeline if model else None
        delay = delay_ms(pipeline, lag, processing)
        message = compose(decision, pipeline, self.run, self.seq, round(1000 * ttl), delay)
        message["name"], message["model"] = self.name, model.id if model else None
        self.last = message  # first, so that no status lags behind what a subscriber has heard
        if message["valid"]:
            self.processing_ms.append(processing)
        self._socket.send(self._encode(message))
        self.seq += 1
        for listener in self.listeners:
            listener(message)
