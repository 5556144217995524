"""The causal filter. It runs once, on the way in, and keeps the latest window of signal."""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.lanes import LANES, aligned, double, fma, load, padded, store
from myoctl.compiled.stage import bind
from myoctl.model.trained import Model
from myoctl.support.arrays import Floats, Ints, Samples

LOOKBACK = 8  # rows before a window that its differences may reach

# Beyond these, squares leave the range of float32. Larger input counts as not finite. Smaller
# output is written as zero, or a silent input would fill the features with slow denormals.
_LARGEST, _SMALLEST = 1e12, 1e-15
_BIAS = 1e-30  # keeps the filter's own state out of the denormals


class Filter:
    """Second-order sections over the electrodes that a model reads.

    Sample n is in row `n % len(history)` of `history` (filtered) and of `raw` (as it came).
    """

    def __init__(self, model: Model) -> None:
        arrays, pipeline = model.arrays, model.pipeline
        channels, window = len(pipeline.columns), pipeline.window
        in_order = pipeline.columns == tuple(range(pipeline.channels))
        columns = np.array(() if in_order else pipeline.columns, np.int64)
        sections = arrays.get("filter", None, 6)
        a0, a1, a2 = sections[:, 3:].T
        if len(sections) > 64 or not np.all((a0 == 1) & (abs(a2) < 1) & (abs(a1) < 1 + a2)):
            arrays.refuse("filter", "is not a stable filter")
        depth = 1 << (window + LOOKBACK - 1).bit_length()  # a power of two, so that `%` is `&`
        self.raw = aligned(depth, padded(channels))
        self.history = aligned(depth, padded(channels))
        state = aligned(len(sections), 2, padded(channels), dtype=np.float64)
        rows = np.zeros((1, pipeline.channels), np.float32)
        buffers = (state, self.raw, self.history)
        self.run = bind(_run, columns, sections, *buffers, then=(rows, 0, 0, 0, 0))


@kernel
def _run(
    columns: Ints,
    sections: Floats,
    state: Floats,
    raw: Samples,
    history: Samples,
    rows: Samples,
    start: int,
    end: int,
    first: int,
    since: int,
) -> int:
    """Filter `rows[start:end]`, which are at most a window and begin at sample `first`.

    The unbroken signal began at sample `since`. A row that is not finite breaks it again, so the
    new beginning is returned.
    """
    mask = len(history) - 1
    stop = first + end - start
    for n in range(first, stop):
        source, target = rows[start + n - first], raw[n & mask]
        for c in range(len(columns)):
            target[c] = source[columns[c]]
        for c in range(0 if len(columns) else len(source)):  # all, in order: this one vectorises
            target[c] = source[c]
        finite = True
        for c in range(len(target)):
            finite &= abs(target[c]) < np.float32(_LARGEST)
        if not finite:
            since = n + 1
    if first <= since < stop:
        _settle(sections, state, raw, history, since)

    for c in range(0, history.shape[1], LANES):
        for n in range(max(first, since), stop):
            x = double(load(raw, (n & mask, c)))
            for s in range(len(sections)):  # direct form II, transposed
                y = fma(sections[s, 0], x, load(state, (s, 0, c)))
                z = fma(sections[s, 1], x, load(state, (s, 1, c)))
                store(state, (s, 0, c), fma(-sections[s, 4], y, z))
                store(state, (s, 1, c), fma(-sections[s, 5], y, fma(sections[s, 2], x, _BIAS)))
                x = y
            store(history, (n & mask, c), x * (abs(x) > _SMALLEST))
    return since


@kernel
def _settle(sections: Floats, state: Floats, raw: Samples, history: Samples, sample: int) -> None:
    """Act as if this sample had always been the input: offsets dwarf the signal and would ring."""
    mask = len(history) - 1
    for c in range(0, history.shape[1], LANES):
        x = double(load(raw, (sample & mask, c)))
        for back in range(1, LOOKBACK + 1):
            store(raw, ((sample - back) & mask, c), x)
        for s in range(len(sections)):
            b0, b1, b2 = sections[s, 0], sections[s, 1], sections[s, 2]
            y = x * ((b0 + b1 + b2) / (1 + sections[s, 4] + sections[s, 5]))
            store(state, (s, 0, c), y - b0 * x)
            store(state, (s, 1, c), b2 * x - sections[s, 5] * y)
            x = y
        for back in range(1, LOOKBACK + 1):  # 0, unless the filter is an envelope's low-pass
            store(history, ((sample - back) & mask, c), x * (abs(x) > _SMALLEST))


def group_delay(model: Model) -> float:
    """Seconds by which the filter delays 85 Hz, which is near the centre of EMG and clear of
    notches; or 1 Hz of an envelope."""
    rate, sections = model.pipeline.rate, model.arrays.get("filter", None, 6)
    frequencies = (1 if model.pipeline.envelope else 85) + np.array([-0.5, 0.5])
    z = np.exp(-2j * np.pi * frequencies / rate) ** np.arange(3)[:, None]
    low, high = np.prod((sections[:, :3] @ z) / (sections[:, 3:] @ z), axis=0)
    return float(np.angle(low / high) / (2 * np.pi))
