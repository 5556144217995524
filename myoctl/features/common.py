"""Small stages that several features share."""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import aligned, padded
from myoctl.features.plan import Plan, Unfitted
from myoctl.features.sums import SQUARE, channel_sums
from myoctl.support.arrays import Floats

FLOOR = 1e-30  # keeps a flat channel finite, and is far below any signal in any unit


def lane_rows(plan: Plan, *shape: int, dtype: type = float) -> Floats:
    """A buffer with a lane per channel: [*shape, padded(channels)]."""
    return aligned(*shape, padded(plan.channels), dtype=dtype)


def emit(plan: Plan, rows: Floats) -> None:
    """Put rows of lanes, [count, padded(channels)], into the feature vector."""
    plan.add(_copy, rows, plan.per_channel(len(rows)))


def signal_scale(plan: Plan) -> Floats:
    """Each channel's RMS over the calibration, for features that would depend on units."""
    if "signal.scale" in plan.arrays:
        return plan.arrays.get("signal.scale", plan.channels)
    plan.unfitted["signal"] = "scale", plan.shared(channel_sums)[SQUARE, : plan.channels]
    return np.ones(plan.channels)


def projected(plan: Plan, name: str, source: Floats, kind: Unfitted = "pca") -> None:
    """Put the principal components of a repaired vector into the feature vector."""
    arrays = plan.arrays.under(name)
    if "components" not in arrays:
        plan.unfitted[name] = kind, source
        return
    components = arrays.get("components", len(source), None)
    count = components.shape[1]
    out = plan.reserve([range(plan.channels)], count, repaired=True).reshape(count)
    plan.add(_project, source, arrays.get("centre", len(source)), components, out)


@kernel
def _copy(rows: Floats, out: Floats) -> None:
    for row in range(len(out)):
        source, target = rows[row], out[row]
        for c in range(len(target)):
            target[c] = source[c]


@kernel
def _project(source: Floats, centre: Floats, components: Floats, out: Floats) -> None:
    for k in range(len(out)):
        out[k] = 0
    for i in range(len(source)):
        weight, component = source[i] - centre[i], components[i]
        for k in range(len(out)):
            out[k] += weight * component[k]
