"""Vicon Nexus's CSV: sections with a title, a rate, and rows of devices, names and units."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import takewhile

from myoctl.recordings.reading import Reading
from myoctl.recordings.signals.choice import by_device, choose_emg, signal_in
from myoctl.recordings.table.cells import plain_number
from myoctl.recordings.table.columns import Columns, named_roles
from myoctl.recordings.table.head import Head, spread_right
from myoctl.support.text import fold

HEADER = r"^\W?frame\W+sub ?frame"
_TITLE = re.compile(r'"?(devices|joints|model outputs|segments|trajectories|events)\W*$', re.I)
_ABOVE = 3  # lines above the names: the title, the rate and the devices


def devices_section(reading: Reading, lines: Iterator[str]) -> Iterator[str]:
    """The first section that mentions EMG or volts. Markers and forces have their own."""
    recent = deque[tuple[int, str]](maxlen=_ABOVE + 2)  # with the names and the units
    for number, line in enumerate(lines):
        if re.search(r"\w", line):
            recent.append((number, line))
        above = [fold(text) for _, text in recent]
        is_head = len(above) > 1 and re.match(HEADER, above[-2]) is not None
        if is_head and ("emg" in " ".join(above) or re.search(r"\b\w?v\b|volt", above[-1])):
            reading.skipped_lines = recent[0][0]
            kept = dict(recent)
            yield from (kept.get(k, "\n") for k in range(recent[0][0], number + 1))
            yield from takewhile(lambda row: not _TITLE.match(row), lines)
            return
    reading.refuse("no EMG in it: no section has a device in volts; export Devices from Nexus")


def columns(reading: Reading, head: Head) -> Columns:
    above = [row for row in head.above[: head.header or 0] if any(row)]
    rates = [plain_number("".join(row)) for row in above if sum(map(bool, row)) == 1]
    rate = next(filter(None, rates), None)
    devices = spread_right(above[-1] if above else [], len(head.names))
    signals = []
    for column, name in enumerate(head.names):
        if head.names.count(name) > 1 or name.isdigit():
            name = f"{devices[column]}: {name}"
        signals.append(signal_in(head.units[column], column, name, rate))
    roles = named_roles(reading, signals)
    free = [s for s in signals[2:] if head.names[s.column] and s.column not in roles.values()]
    # The device's name must not make EMG of a column that has only a number for a name.
    bare = [signal._replace(name=head.names[signal.column]) for signal in free]
    told = by_device(bare, [devices[signal.column] for signal in free])
    free = [signal._replace(emg=other.emg) for signal, other in zip(free, told, strict=True)]
    return Columns(choose_emg(reading, free), roles, ragged=True)
