"""What a calibration of single movements lacks: two at once, and gentle ones.

The fields of muscles add up at an electrode, so both can be made by adding stretches of signal.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from myocal.dataset.examples import Examples
from myoctl.model.classes import REST
from myoctl.model.pipeline import Pipeline
from myoctl.recordings import Recording
from myoctl.support.arrays import Floats, Samples

TOGETHER, GENTLE = 0.75, 0.4  # the gain of each of two movements, and of a gentle one
PIECE_SECONDS = 0.6  # beyond its first window


class Piece(NamedTuple):
    rows: Samples
    target: Floats  # [dofs]


def blends(
    recordings: Sequence[Recording], pipeline: Pipeline, examples: Examples, targets: Floats
) -> Iterator[Piece]:
    """From one piece of each class among these examples."""
    pieces = {
        pipeline.classes[k]: _piece(recordings, pipeline, examples[own], targets[own])
        for k in np.unique(examples.label)
        for own in [examples.label == k]
    }
    rest = pieces.get(REST)
    offset = rest.rows.mean(axis=0) if rest else np.float32(0)  # which must not add up too
    moving = [piece for piece in pieces.values() if piece.target.any()]

    def blend(first: Piece, second: Piece, gains: tuple[float, float]) -> Piece:
        count = min(len(first.rows), len(second.rows))
        rows = gains[0] * (first.rows[:count] - offset) + gains[1] * (second.rows[:count] - offset)
        return Piece(rows + offset, gains[0] * first.target + gains[1] * second.target)

    for first, second in combinations(moving, 2):
        if not np.any(first.target * second.target):
            yield blend(first, second, (TOGETHER, TOGETHER))
    for piece in moving if rest else ():
        yield blend(piece, rest or piece, (GENTLE, (1 - GENTLE**2) ** 0.5))  # rest's power stays


def _piece(
    recordings: Sequence[Recording], pipeline: Pipeline, examples: Examples, targets: Floats
) -> Piece:
    """The middle of the longest run."""
    parted = (np.diff(examples.end) != pipeline.step) | (np.diff(examples.recording) != 0)
    run = max(np.split(np.arange(len(examples)), np.flatnonzero(parted) + 1), key=len)
    count = 1 + round(PIECE_SECONDS * pipeline.rate / pipeline.step)
    run = run[max(len(run) - count, 0) // 2 :][:count]
    start, stop = examples.end[run[0]] - pipeline.window, examples.end[run[-1]]
    return Piece(recordings[examples.recording[run[0]]].volts(start, stop), targets[run].mean(0))
