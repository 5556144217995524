"""Which daemon a bridge obeys. Another arm's may come to have the same port."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from myoctl.protocol import roster
from myoctl.support.text import printable

log = logging.getLogger(__name__)

_NOT_OURS = (
    "sending rest: %s has the port, not %s. If that one is meant, "
    "start the bridge from its config, or from a file with bridge.name and no [source]"
)


class SenderFilter:
    """Passes the messages of one daemon: that called `name`, or else the first that is heard.

    A namesake on this machine is told apart by its config: the one given, or else the first one's.
    """

    def __init__(self, name: str | None, config: Path | None = None) -> None:
        self._name, self._config = name, config and os.path.realpath(config)
        self._sender: tuple[object, object] | None = None  # of the last message
        self._obeyed = False

    def obeys(self, message: Mapping[str, Any]) -> bool:
        if not message or message.get("run") == "":  # nothing has come yet
            return False
        name, run = sender = message.get("name", ""), message.get("run")  # 0.1 has no name
        if sender != self._sender:
            if self._name is None:
                self._name = name
                log.warning("obeying %s, the first that was heard; set bridge.name", _called(name))
            stranger = self._stranger(name, run)
            if stranger:
                log.error(_NOT_OURS, stranger, _called(self._name))
            self._sender, self._obeyed = sender, not stranger
        return self._obeyed

    def _stranger(self, name: object, run: object) -> str | None:
        if name != self._name:
            return _called(name)
        cards = (card for folder in roster.all_folders() for card in roster.live_cards(folder))
        config = next((card.config for card in cards if run and card.run == run), None)
        self._config = self._config or config
        return None if config in (None, self._config) else printable(f"the daemon of {config}")


def _called(name: object) -> str:
    return printable(f"the daemon `{name}`") if name else "a daemon without a name"
