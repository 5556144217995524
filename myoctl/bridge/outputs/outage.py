"""A limb that is away is logged once, not at every command."""

import logging

log = logging.getLogger(__name__)


class Outage:
    def __init__(self, destination: str) -> None:
        self._destination = destination
        self._reason: str | None = None

    def note(self, reason: str) -> None:
        if reason != self._reason:
            log.warning("cannot send to %s: %s; retrying", self._destination, reason)
        self._reason = reason

    def end(self) -> None:
        if self._reason:
            log.info("sending to %s again", self._destination)
        self._reason = None
