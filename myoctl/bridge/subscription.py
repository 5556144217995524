"""The bridge's end of the decision socket."""

import logging
import re
import time
from typing import Any

from zmq import ZMQError

from myoctl.bridge.settings import Settings
from myoctl.client import Subscriber
from myoctl.support.errors import InputError

log = logging.getLogger(__name__)

_ANY_ADDRESS = re.compile(r"(?<=^tcp://)(\*|0\.0\.0\.0)(?=:)")


class Subscription:
    """A subscriber that can move, as a daemon on port `*` takes a new one at each start."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._endpoint: str | None = None
        self._subscriber: Subscriber | None = None

    def follow(self, endpoint: str) -> None:
        """Listen to the config's daemon at `endpoint`, unless the settings name another."""
        endpoint = self._settings.endpoint or endpoint
        unknown = endpoint.endswith("*") and not self._settings.endpoint
        if endpoint == self._endpoint or unknown:
            return
        self.close()
        address = _ANY_ADDRESS.sub("127.0.0.1", endpoint).replace("//[::]:", "//[::1]:")
        try:
            self._subscriber = Subscriber(
                address, server_key=self._settings.server_key, secret_key=self._settings.secret_key
            )
        except (ZMQError, OSError, ValueError) as error:
            raise InputError(f"cannot listen to {address}: {error}") from error
        self._endpoint = endpoint
        log.info("listening to %s", address)

    def wait(self, timeout: float) -> dict[str, Any]:
        """The newest message, after waiting for news. It is empty if there is none."""
        if not self._subscriber:
            time.sleep(timeout)
            return {}
        try:
            return self._subscriber.wait(timeout)
        except TypeError:  # a message whose `dof` is no map cannot be turned into rest
            return {}

    def close(self) -> None:
        if self._subscriber:
            self._subscriber.close()
        self._subscriber = self._endpoint = None
