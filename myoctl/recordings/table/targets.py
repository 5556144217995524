"""A table's columns of measured force or angle, for `train --regress`."""

from collections.abc import Sequence

from myoctl.recordings.reading import Reading
from myoctl.recordings.signals.choice import Signal, find_signals
from myoctl.recordings.signals.units import split_unit

TARGET = "target:"  # begins the title of such a column, and the name of its role


def target_roles(reading: Reading, signals: Sequence[Signal]) -> dict[str, int]:
    """The columns that `--target-columns` lists, or else those whose titles say so."""
    if listed := reading.options.target_columns:
        chosen = find_signals(reading, signals, "--target-columns", listed)
    else:
        chosen = [signal for signal in signals if signal.name.lower().startswith(TARGET)]
    roles = {TARGET + _name(signal): signal.column for signal in chosen}
    if len(roles) < len(chosen):
        reading.refuse("two target columns have the same name")
    return roles


def _name(signal: Signal) -> str:
    if signal.name.lower().startswith(TARGET):
        name = signal.name[len(TARGET) :]
    else:
        name = split_unit(signal.name)[0]
    return name.strip() or f"column{signal.column + 1}"
