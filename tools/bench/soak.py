"""A day of simulated signal through the daemon's ring, loop and publisher, as fast as they go.

The count of samples starts just below 2^32, which 24 hours at 2000 Hz would not reach from 0.
"""

import threading
from functools import partial
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np
import zmq

from bench.common import print_table
from bench.rig import model_of, resident_mb, simulated
from myoctl.daemon.intake import Intake
from myoctl.daemon.loop import Errand, Loop
from myoctl.daemon.publisher import Publisher
from myoctl.daemon.ring import Ring
from myoctl.decoding.decoder import Decoder
from myoctl.features.sums import ABS, SQUARE, channel_sums
from myoctl.recordings import Recording
from myoctl.source import Driver, Sink, Stream

RATE, CHANNELS, BLOCK = 2000, 16, 1000
FIRST = (2**32 - 100_000) // 50 * 50


class Result(NamedTuple):
    last_sample: int
    decisions: int
    expected_decisions: int
    valid: float  # the share of messages
    drift: float  # the largest relative difference from sums computed afresh
    growth_mb: float  # of resident memory, after the first tenth


class _Flood(Driver):
    """Pushes a block whenever the loop has finished the one before."""

    def __init__(self, recording: Recording, blocks: int) -> None:
        self._recording, self._blocks = recording, blocks
        self.room, self.memory = threading.Semaphore(), list[float]()

    def stream(self, sink: Sink) -> None:
        sink.start(Stream(RATE, range(CHANNELS)))
        for block in range(self._blocks):
            self.room.acquire()
            start = block * BLOCK % len(self._recording)
            sink.push(self._recording.emg[start : start + BLOCK])
            if block in (self._blocks // 10, self._blocks - 1):
                self.memory.append(resident_mb())


def run(hours: float) -> Result:
    arm = {"rate": RATE, "electrodes": CHANNELS}
    model, blocks = model_of(simulated(2, 1, **arm)), round(hours * 3600 * RATE / BLOCK)
    flood, decoder = _Flood(simulated(2, 2, **arm), blocks), Decoder(model, first_sample=FIRST)
    inbox: SimpleQueue[Errand | None] = SimpleQueue()
    intake = Intake(flood, partial(inbox.put, None), patience=10)
    intake.ring = Ring(4 * RATE, CHANNELS, RATE, FIRST)
    released, valid = [FIRST], [0]

    def make_room() -> None:
        if decoder.scheduler.sample >= released[0] + BLOCK:
            released[0] += BLOCK
            flood.room.release()

    with zmq.Context() as context, context.socket(zmq.PUB) as socket:
        socket.bind("tcp://127.0.0.1:*")
        loop = Loop(intake, publisher := Publisher(socket), inbox, decoder)
        publisher.listeners = (lambda message: valid.__setitem__(0, valid[0] + message["valid"]),)
        intake.open()
        loop.run(make_room)
        intake.close()
    plan = decoder.scheduler.plan
    window = plan.history.take(range(plan.end[0] - plan.window, plan.end[0]), 0, mode="wrap")
    fresh = np.array([abs(window).sum(axis=0, dtype=float), np.square(window, dtype=float).sum(0)])
    drift = abs(plan.shared(channel_sums)[[ABS, SQUARE]] / fresh - 1).max()
    expected, growth = blocks * BLOCK // model.pipeline.step, flood.memory[1] - flood.memory[0]
    last = publisher.last["sample"]
    return Result(last, loop.decisions, expected, valid[0] / publisher.seq, drift, growth)


if __name__ == "__main__":
    result = run(hours=24)
    print_table(result._fields, [[f"{x:.6g}" if isinstance(x, float) else x for x in result]])
