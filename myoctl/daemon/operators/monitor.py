"""Telling the log and systemd what has changed, so that the decode thread need not."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from myoctl.daemon.operators.operations import Operations
from myoctl.daemon.operators.status import misfit_advice, problem
from myoctl.daemon.operators.stops import standing
from myoctl.daemon.realtime.loop import Loop
from myoctl.daemon.system.systemd import Notifier
from myoctl.decoding.decision import DEGRADED, NO_SIGNAL, WARMING
from myoctl.decoding.electrodes.health import describe_faults

log = logging.getLogger(__name__)

PERIOD = 0.25


@contextmanager
def monitoring(loop: Loop, operations: Operations, notifier: Notifier) -> Iterator[None]:
    stopping = threading.Event()

    def watch() -> None:
        told, connections, losses = "", 0, (0, 0, 0)
        while not stopping.wait(PERIOD):
            intake, state = loop.intake, loop.publisher.last.get("state", WARMING)
            if intake.connections != connections and (stream := intake.stream):
                connections = intake.connections
                log.info(
                    "reading %s: %d channels at %g Hz",
                    stream.device,
                    len(stream.columns),
                    stream.rate,
                )
            cause = problem(loop) or misfit_advice(loop)
            decoder = loop.decoder
            faults = decoder.faults() if decoder and decoder.bad_channels else {}
            detail = cause or (faults and f"bad channels {describe_faults(faults)}")
            holds = f" ({', '.join(held)})" if (held := standing(loop)) else ""
            summary = f"{state}{holds}: {detail}" if detail else f"{state}{holds}"
            if summary != told and (state != WARMING or cause):
                told = summary
                troubled = cause or state in (DEGRADED, NO_SIGNAL)
                log.log(logging.WARNING if troubled else logging.INFO, "%s", summary)
                notifier.send(f"STATUS={summary}")
            if losses != (losses := (intake.gaps, intake.lost_samples, loop.skipped)):
                log.warning("so far: %d gaps, %d lost samples, %d skipped windows", *losses)
            if recorder := operations.recorder:
                recorder.check()

    thread = threading.Thread(target=watch, name="monitor", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
