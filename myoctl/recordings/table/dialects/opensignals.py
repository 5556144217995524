"""OpenSignals' text files, whose second line describes each device's columns in JSON."""

import json
import re
from typing import Any

from myoctl.recordings.plux import plux_signal
from myoctl.recordings.reading import Reading
from myoctl.recordings.signals.choice import Signal, choose_emg
from myoctl.recordings.table.columns import Columns, named_roles
from myoctl.recordings.table.head import Head

MARK = r"^\W?# ?(opensignals|endofheader)"
REMARK = r"\W?# ?(opensignals|endofheader|\{)"
_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")


def columns(reading: Reading, head: Head) -> Columns:
    signals: list[Signal] = []
    with reading.library("an OpenSignals header"):
        devices = _description(head.remarks)
        for address in sorted(devices, key=lambda address: devices[address].get("position", 0)):
            prefix = f"{address} " if len(devices) > 1 else ""
            signals += _signals(devices[address], len(signals), prefix)
    filled = sum(1 for column in range(len(head.names)) if head.cells(column))
    if not 0 < len(signals) <= filled:
        reading.refuse(f"the header describes {len(signals)} columns, but the rows have {filled}")
    signals += [Signal(column, emg=False) for column in range(len(signals), filled)]
    roles = named_roles(reading, signals)
    if signals[0].name.endswith("nSeq"):
        roles["counter"] = 0
    free = [signal for signal in signals if signal.column not in roles.values()]
    emg = choose_emg(reading, free)
    marked = [cell for signal in emg for cell in head.cells(signal.column) if "." in cell]
    counts = not any(device.get("convertedValues") for device in devices.values())
    if counts and marked and all(map(_THOUSANDS.fullmatch, marked)) and not reading.options.decimal:
        reading.refuse(f"{marked[0]!r} may be thousands or decimals; give --decimal")
    return Columns(emg, roles)


def _description(remarks: list[str]) -> Any:
    line = next((line for line in remarks if "{" in line), "{}")
    text = line[line.index("{") : line.rindex("}") + 1]
    return json.loads(text.replace('""', '"') if text.startswith('{""') else text)  # a quoted cell


def _signals(device: dict[str, Any], first: int, prefix: str) -> list[Signal]:
    """The counter and the digital lines come first, and then a column for each sensor."""
    names, sensors, rate = device["column"], device["sensor"], float(device["sampling rate"])
    digital = len(names) - len(sensors)
    signals = [Signal(first + k, f"{prefix}{names[k]}", None, rate, False) for k in range(digital)]
    bits = device["resolution"]
    bits = bits[-len(sensors) :] if isinstance(bits, list) else [bits] * len(sensors)
    for k, (sensor, label) in enumerate(zip(sensors, device["label"], strict=True)):
        column, kind = first + digital + k, device.get("device", "")
        signal = plux_signal(column, f"{prefix}{label}", rate, kind, sensor, int(bits[k]))
        converted = signal.emg and device.get("convertedValues")
        signals.append(signal._replace(scale=1e-3) if converted else signal)
    return signals
