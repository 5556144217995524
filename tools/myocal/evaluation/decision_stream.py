"""A recording's decisions beside its labels, as arrays."""

from dataclasses import dataclass

import numpy as np

from myocal.dataset.examples import Run, class_runs
from myoctl.decoding.decoder import Decoder
from myoctl.model.classes import REST
from myoctl.model.smoothing import Smoothing
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Floats, Ints, Mask
from myoctl.support.progress import Advance


@dataclass(frozen=True)
class DecisionStream:
    """Each array has an entry per decision. Classes are indices into `names`."""

    recording: Recording
    names: tuple[str, ...]  # the model's classes, and rest if it is not one of them
    runs: list[Run]
    end: Ints  # the row after the window's last
    truth: Ints  # -1 unless the window lies inside one labelled run
    raw: Ints
    label: Ints
    valid: Mask
    effort: Floats  # NaN where there is none
    bad_channels: tuple[int, ...]  # left out of any decision, from 1
    lag: float  # of the smoothing, in steps


def decode_stream(
    model: Model,
    recording: Recording,
    smoothing: Smoothing | None = None,
    advance: Advance = lambda _: None,
) -> DecisionStream:
    """Decode a recording as the daemon would, electrode faults and all."""
    recording.require_finite()
    pipeline, decoder = model.pipeline, Decoder(model, smoothing, recording.first_sample)
    names = tuple(dict.fromkeys((*pipeline.classes, REST)))
    index = {name: k for k, name in enumerate(names)}
    rows, efforts, bad = [], [], set[int]()
    for d in decoder.play(recording):
        rows.append((d.sample - recording.first_sample, index[d.raw], index[d.label], d.valid))
        efforts.append(d.effort)
        bad.update(d.bad_channels)
        advance(pipeline.step)
    end, raw, label, valid = np.array(rows, np.int64).reshape(-1, 4).T
    runs, truth = class_runs(recording, pipeline.classes), np.full(len(end), -1)
    for run in runs:
        first, last = np.searchsorted(end, [run.start + pipeline.window, run.stop + 1])
        truth[first:last] = run.label
    decided = raw, label, valid > 0, np.array(efforts, float)
    return DecisionStream(
        recording, names, runs, end, truth, *decided, (*sorted(bad),), decoder.lag
    )
