"""Decisions as an LSL marker stream, for LabRecorder."""

import json
import time
from typing import Any

from myoctl_drivers.lsl.library import load_pylsl


class DecisionOutlet:
    """One marker per message, holding the message as JSON."""

    def __init__(self, name: str) -> None:
        self._pylsl = pylsl = load_pylsl()
        info = pylsl.StreamInfo(
            name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"myoctl {name}"
        )
        self._outlet = pylsl.StreamOutlet(info)

    def push(self, message: dict[str, Any]) -> None:
        sent = self._pylsl.local_clock() - (time.time() - message["t"])
        self._outlet.push_sample([json.dumps(message)], sent)

    def close(self) -> None:
        del self._outlet
