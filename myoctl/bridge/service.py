"""The bridge as a whole: receive, map, send, and zeros at the end."""

import logging
import signal
import time
from collections.abc import Callable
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


def serve(config: Config, stopping: Callable[[], bool]) -> None:
    """Run until `stopping` says so. However it ends, the last commands are zeros."""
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
        relay = _Relay(settings, output)
        while not stopping():
            message = subscription.wait(min(relay.wait, LONGEST_WAIT))
            relay.forward(message)
            lookout.heard(message)
            subscription.follow(lookout.endpoint)
            notifier.alive()
        notifier.send("STOPPING=1")
    log.info("stopped")


def stop_on_signals() -> Callable[[], bool]:
    """Returns the test of whether one has come."""
    caught: list[int] = []
    numbers = [signal.SIGTERM, signal.SIGINT, signal.SIGQUIT]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, lambda number, _: caught.append(number))
    return lambda: bool(caught)


class _Relay:
    """A command that the output does not take is made anew, so that none can go stale."""

    def __init__(self, settings: Settings, output: Output) -> None:
        self._joints, self._output = settings.joints, output
        self._cadence = Cadence(settings.rate)
        self._valid = False
        self.wait = 0.0  # seconds until a command is due

    def forward(self, message: object) -> None:
        command, now = command_for(self._joints, message, time.time()), time.monotonic()
        if not self._cadence.wait(command, now) and self._output.send(command):
            self._cadence.sent(command, now)
        self.wait = self._cadence.wait(command, now)
        if command.valid != self._valid:
            self._valid = command.valid
            log.info("following decisions" if command.valid else "no valid decision: sending zeros")


def _send_last(output: Output, zeros: Command) -> None:
    deadline = time.monotonic() + 1
    for _ in range(LAST_ZEROS):
        while not output.send(zeros) and time.monotonic() < deadline:
            time.sleep(0.001)
        time.sleep(0.01)
