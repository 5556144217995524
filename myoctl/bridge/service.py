"""The bridge as a whole: receive, map, send, and zeros at the end."""

import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing

from myoctl.bridge.cadence import Cadence
from myoctl.bridge.joints import Command, command_for, halt
from myoctl.bridge.lookout import Lookout
from myoctl.bridge.outputs import Output
from myoctl.bridge.settings import Settings, load_settings
from myoctl.bridge.subscription import Subscription
from myoctl.config import Config
from myoctl.daemon.systemd import Notifier
from myoctl.support.text import printable

log = logging.getLogger(__name__)

LONGEST_WAIT = 0.02  # seconds, so that a stop is prompt at any rate
LAST_ZEROS = 3  # as one can be lost on the way


def serve(config: Config, stop: threading.Event) -> None:
    """Run until `stop` is set. However it ends, the last commands are zeros."""
    settings = load_settings(config)
    with ExitStack() as stack:
        lookout = stack.enter_context(closing(Lookout(config, settings.joints)))
        subscription = stack.enter_context(closing(Subscription(settings)))
        subscription.follow(lookout.endpoint)
        output = stack.enter_context(closing(settings.open_output()))
        stack.callback(_send_last, output, halt(settings.joints))
        notifier = stack.enter_context(closing(Notifier()))
        log.info("sending %s to %s", printable(", ".join(settings.joints)), settings.to)
        notifier.send("READY=1")
        for _ in _relay(settings, lookout, subscription, output):
            notifier.alive()
            if stop.is_set():
                break
        notifier.send("STOPPING=1")
    log.info("stopped")


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    numbers = [signal.SIGTERM, signal.SIGINT, signal.SIGQUIT]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, lambda *_: stop.set())
    return stop


def _relay(
    settings: Settings, lookout: Lookout, subscription: Subscription, output: Output
) -> Iterator[None]:
    """Yields after each round. No command outlives its round, so none can go stale."""
    cadence, wait, was_valid = Cadence(settings.rate), 0.0, False
    while True:
        message = subscription.wait(min(wait, LONGEST_WAIT))
        command, now = command_for(settings.joints, message, time.time()), time.monotonic()
        if not cadence.wait(command, now) and output.send(command):
            cadence.sent(command, now)
        wait = cadence.wait(command, now)

        if command.valid and not was_valid:
            log.info("following decisions")
        elif was_valid and not command.valid:
            log.info("sending zeros: no valid, fresh decision")
        was_valid = command.valid
        lookout.heard(message)
        subscription.follow(lookout.endpoint)
        yield


def _send_last(output: Output, zeros: Command) -> None:
    deadline = time.monotonic() + 1
    for _ in range(LAST_ZEROS):
        while not output.send(zeros) and time.monotonic() < deadline:
            time.sleep(0.001)
        time.sleep(0.01)
