"""Biometrics DataLOG and DataLITE text: a line for each channel, with its name and unit."""

import re

from myoctl.recordings.reading import Reading
from myoctl.recordings.signals.choice import Signal, choose_emg, named_other
from myoctl.recordings.signals.units import volts_per
from myoctl.recordings.table.columns import Columns, named_roles
from myoctl.recordings.table.head import Head
from myoctl.support.text import western

MARK = r"^\W?channel \w+:.*\d\W+values\W+(engineering|adc|raw)"
REMARK = r"\W?(file name|channel \w+:|digital)"
_CHANNEL = re.compile(r"channel \w+:\s*['\u2018\u2019](.*)['\u2018\u2019]\W+\d+\W+values", re.I)
_UNIT = re.compile(r"units: *([^,;\t\"\s]*)", re.I)
_RATE = re.compile(r"(\d+) samples per second", re.I)


def columns(reading: Reading, head: Head) -> Columns:
    """The rate is stated only where a slower channel was brought up to it."""
    remarks = [western(line[:400]) or line[:400] for line in head.remarks]
    rate = max(map(float, _RATE.findall(" ".join(remarks))), default=None)
    signals: list[Signal] = []
    for line in remarks:
        if channel := _CHANNEL.search(line):
            unit = match[1] if (match := _UNIT.search(line)) else ""
            scale = volts_per(unit)
            emg = bool(scale) and not named_other(channel[1]) if unit else None
            signals.append(Signal(len(signals), channel[1], scale, rate, emg))
    if len(signals) > len(head.names):
        reading.refuse(f"it lists {len(signals)} channels, but its rows have {len(head.names)}")
    more = range(len(signals), len(head.names))  # the digital inputs
    signals += [Signal(column, rate=rate, emg=False) for column in more if head.cells(column)]
    roles = named_roles(reading, signals)
    free = [signal for signal in signals if signal.column not in roles.values()]
    return Columns(choose_emg(reading, free), roles, ragged=True)
