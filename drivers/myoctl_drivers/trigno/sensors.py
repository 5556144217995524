"""What is in each slot, and in which columns. Sensors of several channels push others along."""

import re
from typing import NamedTuple

from myoctl.source import LinkError
from myoctl_drivers.trigno.protocol import CANNOT, GONIOMETER, RMS_MODES, ROW_WIDTH, SLOTS, Commands

_NOTHING = 1e-15  # volts RMS


class Sensor(NamedTuple):
    columns: range
    active: bool
    not_emg: str | None  # what it is, if its columns are not raw EMG


def discover(commands: Commands, index_base: int | None) -> tuple[dict[int, Sensor], int]:
    """The sensors that have columns, by slot, and the base that STARTINDEX was read with.

    A server too old to be asked has sixteen sensors of one channel each.
    """
    starts, active = {}, set()
    for slot in range(1, SLOTS + 1):
        if commands.ask(f"SENSOR {slot} PAIRED?") not in ("YES", None):
            continue
        if commands.ask(f"SENSOR {slot} ACTIVE?") in ("YES", None):
            active.add(slot)
        elif commands.ask(f"SENSOR {slot} STARTINDEX?") == CANNOT:
            continue
        starts[slot] = commands.number(f"SENSOR {slot} STARTINDEX?")
    if index_base is None:
        # Delsys' manual counts from 0 in one place and from 1 in another. A sensor is only ever
        # pushed to the right, so an index below its slot's number is counted from 0.
        index_base = int(all(start is None or start >= slot for slot, start in starts.items()))
    sensors = {}
    for slot, start in starts.items():
        first = slot - 1 if start is None else int(start) - index_base
        count = commands.number(f"SENSOR {slot} EMGCHANNELCOUNT?")
        if not (columns := range(first, first + (1 if count is None else int(count)))):
            continue
        if first < 0 or columns.stop > ROW_WIDTH:
            raise LinkError(f"sensor {slot} lies outside the row; try another source.index_base")
        sensors[slot] = Sensor(columns, slot in active, _not_emg(commands, slot))
    return sensors, index_base


def trained_off_by_one(sensors: dict[int, Sensor], slots: list[int], levels: list[float]) -> bool:
    """Whether a model saw nothing just where an index from 0, read as from 1, finds no sensor."""
    taken = {column for sensor in sensors.values() for column in sensor.columns}
    empty = [column - 1 not in taken for slot in slots for column in sensors[slot].columns]
    return 0 not in taken and any(empty) and empty == [level < _NOTHING for level in levels]


def _not_emg(commands: Commands, slot: int) -> str | None:
    kind = commands.ask(f"SENSOR {slot} TYPE?")
    unit = commands.ask(f"SENSOR {slot} CHANNEL 1 UNITS?") or ""
    # A degree sign arrives as "?", or as a byte that is not ASCII.
    if kind == GONIOMETER or re.match(r"DEG|RAD|[?\N{REPLACEMENT CHARACTER}]", unit):
        return "a goniometer"
    mode = re.search(r"\d{1,4}", commands.ask(f"SENSOR {slot} MODE?") or "")  # or "MODE 1 (1.5g)"
    return f"in the RMS mode {mode[0]}" if mode and int(mode[0]) in RMS_MODES else None
