"""The few measures per channel by which an electrode's health is judged."""

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, load, single, store
from myoctl.features.common import FLOOR, lane_rows
from myoctl.features.plan import Plan
from myoctl.features.segments import NEW, START, STOP, sliding_sums
from myoctl.features.sums import ABS, ABS_D1, ABS_D2, channel_sums
from myoctl.support.arrays import Floats, Ints, Samples

LEVEL = 0  # mean absolute value, and for an envelope its floor
ROUGHNESS = 1  # second difference over level: low for a hum, high for white noise
REMOVED = 2  # how many times more the raw signal moves than the filtered one
REPEATS = 3  # the share of raw samples that equal the one before


def vitals(plan: Plan) -> Floats:
    """For `plan.shared`: the measures, [measure, padded(channels)]."""
    sums = plan.shared(channel_sums)
    raw_sums = sliding_sums(plan, 2, plan.channels, _sum_raw, plan.raw)
    out = lane_rows(plan, 4)
    plan.add(_measure, sums, raw_sums, plan.window, level_floor(plan), out)
    return out


def level_floor(plan: Plan) -> float:
    """An envelope may rest at exactly 0, and levels are compared by their ratios."""
    floor = float(plan.arrays.get("envelope.floor")) if plan.pipeline.envelope else 0.0
    if floor < 0:
        plan.arrays.refuse("envelope.floor", "is negative")
    return floor


@kernel
def _sum_raw(segments: Ints, parts: Samples, raw: Samples) -> None:
    mask = len(raw) - 1
    for slot in range(len(segments)):
        if not segments[slot, NEW]:
            continue
        for c in range(0, raw.shape[1], LANES):
            last = load(raw, ((segments[slot, START] - 1) & mask, c))
            movement = repeats = single(0)
            for n in range(segments[slot, START], segments[slot, STOP]):
                x = load(raw, (n & mask, c))
                movement += abs(x - last)
                repeats += x == last
                last = x
            store(parts, (slot, 0, c), movement)
            store(parts, (slot, 1, c), repeats)


@kernel
def _measure(sums: Floats, raw_sums: Floats, window: int, floor: float, out: Floats) -> None:
    for c in range(0, out.shape[1], LANES):
        level = load(sums, (ABS, c)) + floor * window
        store(out, (LEVEL, c), level * (1 / window))
        store(out, (ROUGHNESS, c), load(sums, (ABS_D2, c)) / (level + FLOOR))
        store(out, (REMOVED, c), load(raw_sums, (0, c)) / (load(sums, (ABS_D1, c)) + FLOOR))
        store(out, (REPEATS, c), load(raw_sums, (1, c)) * (1 / window))
