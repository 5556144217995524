"""Real-time scheduling, for each thread that stands between a sample and its subscriber."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor

import zmq

log = logging.getLogger(__name__)


def granted(priority: int) -> int:
    """`priority` if the process may have it, or else 0. ZeroMQ would abort on being refused."""
    if priority:
        try:
            with ThreadPoolExecutor(1) as spare:
                spare.submit(set_priority, priority).result()
        except (OSError, AttributeError) as error:
            log.warning("running without real-time priority (%s); see docs/service.md", error)
            return 0
    return priority


def set_priority(priority: int) -> None:
    """Of the calling thread, and none that it starts."""
    if priority:
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))


def set_sender_priority(context: "zmq.Context[zmq.Socket[bytes]]", priority: int) -> None:
    """Before the context's first socket. A send only queues a message for ZeroMQ's own thread.

    That stays one step below, so that serving subscribers cannot hold up a decision.
    """
    if priority:
        context.set(zmq.THREAD_SCHED_POLICY, os.SCHED_FIFO)
        context.set(zmq.THREAD_PRIORITY, max(priority - 1, 1))
