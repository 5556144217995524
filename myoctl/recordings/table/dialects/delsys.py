"""The columns of Delsys's CSV exports.

Each signal has its own rate and perhaps its own time column, so a line is not one instant, and
the slower signals run out sooner.
"""

import re

from myoctl.recordings.reading import Reading
from myoctl.recordings.signals.choice import Signal, choose_emg, named_emg
from myoctl.recordings.signals.units import split_unit, volts_per
from myoctl.recordings.table.cells import plain_number
from myoctl.recordings.table.columns import Columns, named_roles, plain_signals
from myoctl.recordings.table.head import Head, spread_right
from myoctl.support.text import fold

FRAME = 0.0135  # seconds: a Trigno sensor sends a whole number of samples in each
FIRST_COLUMN = r'^"?(x ?\[s\]|[^,;]* time series \(s\))'
_TIME = re.compile(r"x ?\[s\].*|.* time series \(s\)")
_LABEL = re.compile(r"label: (.*) sampling frequency: (\S+) .*? unit: (\S*) domain unit")
_HERTZ = re.compile(r"([\d.,]+) ?hz")


def discover(reading: Reading, head: Head) -> Columns:
    """Version 1.4 puts the rate, rounded, where later ones put the unit: `EMG 1 (1259Hz)`."""
    return _columns(reading, head, "Trigno Discover's exports are taken as mV", 1e-3)


def emgworks(reading: Reading, head: Head) -> Columns:
    return _columns(reading, head, "EMGworks exports are taken as volts", 1.0)


def _columns(reading: Reading, head: Head, custom: str, usual_scale: float) -> Columns:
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
            name, rate, scale = signal.name, _rate_below(head, signal.column), signal.scale
            if label := stated.get(fold(name)):
                rate, scale = plain_number(label[2]), volts_per(label[3])
            if in_name := _hertz(split_unit(name)[1]):
                name, rate = split_unit(name)[0], in_name
            rate = _snapped(rate or _rate_of(head, clock))
            sensor = f"{sensors[signal.column]}: " if sensors[signal.column] else ""
            described.append(Signal(signal.column, sensor + name, scale, rate, named_emg(name)))
    emg = choose_emg(reading, described)
    if not reading.options.units and all(signal.scale is None for signal in emg):
        reading.note(f"no unit is stated; {custom} (see --units)")
        emg = [signal._replace(scale=usual_scale) for signal in emg]
    return Columns(emg, roles, ragged=True)


def _sensors(head: Head) -> list[str]:
    """Each column's sensor. Discover names it once, above the line of sensor modes."""
    above = [row for row in head.above if any(row)]
    modes = [k for k, row in enumerate(above) if "sensor mode" in fold(row[0])]
    return spread_right(above[modes[0] - 1] if modes and modes[0] else [], len(head.names))


def _rate_below(head: Head, column: int) -> float | None:
    cells = [row[column] for row in head.above[head.header or 0 :] if column < len(row)]
    return next(filter(None, map(_hertz, cells)), None)


def _hertz(text: str) -> float | None:
    return plain_number(match[1]) if (match := _HERTZ.fullmatch(fold(text))) else None


def _rate_of(head: Head, clock: int | None) -> float | None:
    times = [] if clock is None else [plain_number(cell) for cell in head.cells(clock)]
    if len(times) < 2 or times[0] is None or times[-1] is None or times[-1] <= times[0]:
        return None
    return (len(times) - 1) / (times[-1] - times[0])


def _snapped(rate: float | None) -> float | None:
    if rate is None or not 0 < rate <= 1e6:
        return rate
    exact = round(round(rate * FRAME) / FRAME, 9)
    # A whole number may be cut off or rounded, unless it is as round as the older sensors' rates.
    slack = 1.0 if rate.is_integer() and rate % 50 else 2e-4 * rate
    return exact if abs(exact - rate) < slack else float(f"{rate:.6g}")
