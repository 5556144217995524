"""The columns of Delsys's CSV exports.

Each signal has its own rate and perhaps its own time column, so a line is not one instant, and
the slower signals run out sooner.
"""

import re

from myoctl.recordings.reading import Reading
from myoctl.recordings.signals import Signal, choose_emg, fold, named_emg, volts_per
from myoctl.recordings.table.cells import is_number
from myoctl.recordings.table.columns import Columns, named_roles, plain_signals
from myoctl.recordings.table.head import Head

FRAME = 0.0135  # seconds: a Trigno sensor sends a whole number of samples in each
_TIME = re.compile(r"x ?\[s\].*|.* time series \(s\)")
_LABEL = re.compile(r"label: (.*) sampling frequency: (\S+) .*? unit: (\S*) domain unit")


def delsys_format(head: Head) -> str | None:
    if any("trigno discover" in fold(" ".join(row)) for row in head.above[:3]):
        return "Delsys Trigno Discover CSV"
    return "Delsys EMGworks CSV" if _TIME.fullmatch(fold(head.names[0])) else None


def delsys_columns(reading: Reading, head: Head) -> Columns:
    signals = plain_signals(head)
    roles = named_roles(reading, signals)
    roles = {role: column for role, column in roles.items() if role != "time"}
    preamble = (_LABEL.match(fold(" ".join(row))[:400]) for row in head.above)
    stated = {match[1]: match for match in preamble if match}
    sensors, described, clock = _sensors(head), [], None
    for signal in signals:
        if _TIME.fullmatch(fold(signal.name)):
            clock = signal.column
        elif signal.name and signal.column not in roles.values():
            rate, scale = _rate_below(head, signal.column), signal.scale
            if label := stated.get(fold(signal.name)):
                rate, scale = _number(label[2]), volts_per(label[3])
            rate = _snapped(rate or _rate_of(head, clock))
            name = sensors[signal.column] + signal.name
            described.append(Signal(signal.column, name, scale, rate, named_emg(signal.name)))
    emg = choose_emg(reading, described)
    if not reading.options.units and all(signal.scale is None for signal in emg):
        reading.note("no unit is stated; EMGworks exports are taken as volts (see --units)")
        emg = [signal._replace(scale=1.0) for signal in emg]
    return Columns(emg, roles, ragged=True)


def _sensors(head: Head) -> list[str]:
    """A prefix for each column. Discover names a sensor once, above the line of sensor modes."""
    modes = [k for k, row in enumerate(head.above) if row and "sensor mode" in fold(row[0])]
    row = head.above[modes[0] - 1] if modes and modes[0] else []
    prefixes, prefix = [], ""
    for column in range(len(head.names)):
        if column < len(row) and row[column]:
            prefix = f"{row[column].encode(errors='replace').decode()}: "
        prefixes.append(prefix)
    return prefixes


def _rate_below(head: Head, column: int) -> float | None:
    cells = [fold(row[column]) for row in head.above[head.header or 0 :] if column < len(row)]
    return next((_number(cell[:-2].strip()) for cell in cells if cell.endswith("hz")), None)


def _rate_of(head: Head, clock: int | None) -> float | None:
    times = [] if clock is None else [_number(cell) for cell in head.cells(clock)]
    if len(times) < 2 or times[0] is None or times[-1] is None or times[-1] <= times[0]:
        return None
    return (len(times) - 1) / (times[-1] - times[0])


def _snapped(rate: float | None) -> float | None:
    if rate is None or not 0 < rate <= 1e6:
        return rate
    exact = round(round(rate * FRAME) / FRAME, 9)
    return exact if abs(exact - rate) < 2e-4 * rate else float(f"{rate:.6g}")


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if text.isascii() and is_number(text) else None
