"""Which columns of a row belong to which sensor. Sensors of several channels push others along."""

from myoctl.source import LinkError
from myoctl_drivers.trigno.protocol import CANNOT, ROW_WIDTH, SLOTS, Commands


def discover(commands: Commands, index_base: int | None) -> tuple[dict[int, range], list[int]]:
    """The columns of each paired slot, and the slots that are active.

    A server too old to be asked has sixteen sensors of one channel each.
    """
    starts, counts, active = {}, {}, []
    for slot in range(1, SLOTS + 1):
        if commands.ask(f"SENSOR {slot} PAIRED?") not in ("YES", None):
            continue
        if commands.ask(f"SENSOR {slot} ACTIVE?") in ("YES", None):
            active.append(slot)
        elif commands.ask(f"SENSOR {slot} STARTINDEX?") == CANNOT:
            continue
        starts[slot] = commands.number(f"SENSOR {slot} STARTINDEX?")
        counts[slot] = commands.number(f"SENSOR {slot} EMGCHANNELCOUNT?")
    # Delsys' manual counts these from 0 in one place and from 1 in another; only a 0 is proof.
    base = int(0 not in starts.values()) if index_base is None else index_base
    columns = {}
    for slot, start in starts.items():
        first, count = slot - 1 if start is None else int(start) - base, counts[slot]
        columns[slot] = range(first, first + (1 if count is None else int(count)))
        if columns[slot] and not 0 <= first < columns[slot].stop <= ROW_WIDTH:
            raise LinkError(f"sensor {slot} lies outside the row; try another source.index_base")
    return columns, [slot for slot in active if columns[slot]]
