"""Trying a source or a model outside the daemon, for `myoctl check`."""

import time
from contextlib import closing
from statistics import median
from typing import NamedTuple

import numpy as np

from myoctl.daemon.intake import Intake
from myoctl.daemon.status import only_zeros
from myoctl.decoding.decoder import Decoder
from myoctl.decoding.health import TYPICAL
from myoctl.source import Driver, Stream
from myoctl.support.arrays import Array
from myoctl.support.errors import InputError

FIRST_DATA_SECONDS = 10.0  # some devices take seconds to start
_LOOK = 0.02  # seconds between looks at the ring


class Heard(NamedTuple):
    stream: Stream
    rate: float  # by this machine's clock
    levels: Array  # each channel's RMS, without its offset
    gaps: int
    lost: int


def listen(driver: Driver, seconds: float) -> Heard:
    """Read from a source for a while. Where the daemon would try again, this raises."""
    with closing(Intake(driver, lambda: None)) as intake:
        intake.open()
        deadline = time.monotonic() + FIRST_DATA_SECONDS
        arrivals: dict[float, int] = {}
        while time.monotonic() < deadline and not (intake.finished or intake.link_error):
            time.sleep(_LOOK)
            if intake.ring and intake.ring.written:
                deadline = deadline if arrivals else time.monotonic() + seconds
                arrivals[intake.last_arrival] = intake.ring.written + intake.lost_samples
        if trouble := intake.fatal or intake.link_error or only_zeros(intake):
            raise InputError(str(trouble))
        if not intake.ring or not intake.stream or len(arrivals) < 2:
            raise InputError("the source connected, but sent no steady samples; is it started?")
        rate = np.polyfit(np.subtract([*arrivals], min(arrivals)), [*arrivals.values()], 1)[0]
        levels = intake.ring.latest(seconds).std(axis=0, dtype=float)
        return Heard(intake.stream, float(rate), levels, intake.gaps, intake.lost_samples)


def decision_seconds(decoder: Decoder, limit: float = 0.5) -> float:
    """The median time of one step's work on noise, within about `limit` seconds of trying."""
    pipeline, random = decoder.model.pipeline, np.random.default_rng(0)
    times: list[float] = []
    while len(times) < 5 or (len(times) < 200 and sum(times) < limit):
        rows = random.standard_normal((pipeline.step, pipeline.channels), np.float32)
        rows *= np.median(decoder.health.limits[TYPICAL])
        start = time.perf_counter()
        if any([*decoder.scheduler.feed(rows)]):  # every stage, whatever health makes of noise
            decoder.scheduler.compute()
            decoder.health.check()
            decoder.classifiers.run()
            times.append(time.perf_counter() - start)
    return median(times)
