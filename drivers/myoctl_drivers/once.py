"""Logging what every connection would say again."""

import logging


class Once:
    def __init__(self, log: logging.Logger) -> None:
        self._log, self._told = log, set[str]()

    def __call__(self, text: str, level: int = logging.WARNING) -> None:
        if text not in self._told:
            self._told.add(text)
            self._log.log(level, "%s", text)
