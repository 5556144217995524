"""Spatial filters: the features see mixtures of the electrodes, not the electrodes themselves."""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, aligned, fma, load, padded, single, store
from myoctl.decoding.conditioning.filter import LOOKBACK
from myoctl.features.plan import Plan
from myoctl.model.layout import NO_ELECTRODE, Layout, Place
from myoctl.support.arrays import Floats, Ints, Mask, Samples
from myoctl.support.errors import InputError

LOCAL, LEARNED = ("sd", "dd", "laplacian"), ("pca", "ica", "csp")
SPATIAL_FILTERS = (*LOCAL, "car", *LEARNED)
_BATCH = 4  # rows mixed at a time


class SpatialFilter:
    """`plan` is the plan over its outputs."""

    def __init__(self, electrodes: Plan) -> None:
        self._name, count = electrodes.pipeline.spatial, electrodes.channels
        if self._name in LEARNED:
            self._matrix = electrodes.arrays.get("spatial.matrix", count, None)
            self._precision = electrodes.arrays.positive_definite("spatial.precision", count)
            layout = Layout()
        elif self._name == "car":
            self._matrix, layout = np.eye(count), electrodes.layout
        else:
            self._matrix, layout = _local_filter(self._name, electrodes.layout, count)
        outputs = self._matrix.shape[1]
        depth = 1 << (electrodes.window + LOOKBACK + _BATCH).bit_length()
        self.plan = electrodes.derived(outputs, layout, aligned(depth, padded(outputs)))
        self._weights = aligned(count, padded(outputs))
        self._spans = np.zeros((padded(outputs) // LANES, 2), np.int64)  # inputs of each group
        self._done = np.zeros(1, np.int64)  # the sample up to which rows have been mixed
        mixing = (self._weights, self._spans, self._done, self.plan.history)
        electrodes.add(_mix, electrodes.history, electrodes.end, electrodes.window, *mixing)

    def leave_out(self, bad: Mask) -> Mask:
        """Mix without these electrodes from now on, and return the outputs lost with them."""
        matrix, lost = self._matrix, np.zeros(self._matrix.shape[1], bool)
        if self._name not in LEARNED:
            lost = np.asarray(matrix[bad].any(axis=0))
        elif bad.any():  # in each bad electrode's place, what the good ones predict for it
            rows = self._precision[bad]
            matrix = matrix - rows.T @ np.linalg.solve(rows[:, bad], matrix[bad])
        if self._name == "car":
            matrix = matrix - 1 / max(int((~bad).sum()), 1)
        self._weights[:, : len(lost)] = matrix * ~bad[:, None]
        used = np.count_nonzero(self._weights.reshape(len(bad), -1, LANES), axis=2) > 0
        self._spans[:, 0], self._spans[:, 1] = used.argmax(0), len(bad) - used[::-1].argmax(0)
        self._done[0] = -1 << 62
        return lost


def require_spatial(name: str) -> None:
    if name not in SPATIAL_FILTERS:
        choices = ", ".join(SPATIAL_FILTERS)
        raise InputError(f"unknown spatial filter {name!r}; choose from {choices}")


def _local_filter(name: str, layout: Layout, count: int) -> tuple[Floats, Layout]:
    """One output at each electrode that has all the neighbours that the filter takes."""
    require_spatial(name)
    columns, centres = [], []
    for channel, place in sorted(layout.require(f"--spatial {name}").places().items()):
        if NO_ELECTRODE not in (others := _surround(name, place)):
            column = np.bincount(others, minlength=count) * -1.0
            column[channel] += len(others)
            columns.append(column)
            centres.append(channel)
    if not columns:
        raise InputError(
            f"no electrode of the layout has the neighbours that --spatial {name} takes"
        )
    return np.column_stack(columns), layout.of(centres)


def _surround(name: str, place: Place) -> list[int]:
    if name == "laplacian":
        return [place.beside(*step) for step in ((-1, 0), (1, 0), (0, -1), (0, 1))]
    return [place.along(1)] if name == "sd" else [place.along(-1), place.along(1)]


@kernel
def _mix(
    history: Samples,
    end: Ints,
    window: int,
    weights: Samples,
    spans: Ints,
    done: Ints,
    out: Samples,
) -> None:
    mask, out_mask = len(history) - 1, len(out) - 1
    first, done[0] = max(done[0], end[0] - window - LOOKBACK), end[0]
    for n in range(end[0] - _BATCH, first - _BATCH, -_BATCH):
        for group in range(len(spans)):
            a = b = c = d = single(0)
            for i in range(spans[group, 0], spans[group, 1]):
                weight = load(weights, (i, group * LANES))
                a, b = (
                    fma(weight, history[n & mask, i], a),
                    fma(weight, history[(n + 1) & mask, i], b),
                )
                c = fma(weight, history[(n + 2) & mask, i], c)
                d = fma(weight, history[(n + 3) & mask, i], d)
            for row, mixed in enumerate((a, b, c, d)):
                store(out, ((n + row) & out_mask, group * LANES), mixed)
