"""Trying a source or a model outside the daemon, for `myoctl check`."""

import time
from contextlib import closing
from statistics import median
from typing import NamedTuple

import numpy as np

from myoctl.daemon.operators.status import only_zeros
from myoctl.daemon.realtime.intake import Intake
from myoctl.daemon.recording.timeline import Rate, measure_rate
from myoctl.decoding.decoder import Decoder
from myoctl.source import Driver, Stream
from myoctl.support.arrays import Array
from myoctl.support.errors import InputError

FIRST_DATA_SECONDS = 60.0  # longer than any driver here waits before it says what is wrong
_LOOK = 0.02  # seconds between looks at the ring
_RATE_TOLERANCE = 0.01  # devices' clocks are better than this, and their rates further apart


class Heard(NamedTuple):
    stream: Stream
    rate: Rate  # by this machine's clock
    levels: Array  # each channel's RMS, without its offset
    gaps: int
    lost: int

    @property
    def off_rate(self) -> bool:
        share = self.rate.measured / (self.stream.rate * self.stream.speed)
        return abs(share - 1) > _RATE_TOLERANCE + min(self.rate.doubt, 0.09)


class _Listener(Intake):
    """Notes when each burst had come, and the samples until then."""

    def __init__(self, driver: Driver) -> None:
        super().__init__(driver, lambda: None)
        self.bursts: list[tuple[float, int]] = []
        self._began = 0.0  # the last of them

    def push(self, rows: Array) -> None:
        super().push(rows)
        if self.ring and len(rows):
            if self.last_arrival - self._began < self.pace.period / 4:
                self.bursts.pop()  # a piece of the same one
            else:
                self._began = self.last_arrival
            self.bursts.append((self.last_arrival, self.ring.written + self.lost_samples))


def listen(driver: Driver, seconds: float) -> Heard:
    """Read from a source for a while. Where the daemon would try again, this raises."""
    with closing(_Listener(driver)) as intake:
        intake.open()
        deadline, flowing = time.monotonic() + FIRST_DATA_SECONDS, False
        while time.monotonic() < deadline and not (intake.finished or intake.link_error):
            time.sleep(_LOOK)
            if intake.bursts and not flowing:
                deadline, flowing = time.monotonic() + seconds, True
        if trouble := intake.fatal or intake.link_error or only_zeros(intake):
            raise InputError(str(trouble))
        if not intake.ring or not intake.stream or len(bursts := intake.bursts.copy()) < 2:
            raise InputError("the source connected, but sent no steady samples; is it started?")
        rate = measure_rate(*np.transpose(bursts))
        levels = intake.ring.latest(seconds).std(axis=0, dtype=float)
        return Heard(intake.stream, rate, levels, intake.gaps, intake.lost_samples)


def decision_seconds(decoder: Decoder, limit: float = 0.5) -> float:
    """The median time of one step's work on noise, within about `limit` seconds of trying."""
    pipeline, random = decoder.model.pipeline, np.random.default_rng(0)
    level = np.median([each.calibrated_level for each in decoder.electrodes()])
    times: list[float] = []
    while len(times) < 5 or (len(times) < 200 and sum(times) < limit):
        rows = random.standard_normal((pipeline.step, pipeline.channels), np.float32)
        rows *= level
        start = time.perf_counter()
        if decoder.rehearse(rows):
            times.append(time.perf_counter() - start)
    return median(times)
