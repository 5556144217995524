"""How closely a continuous output follows what was wanted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from myocal.dataset.examples import class_runs
from myocal.dataset.targets import has_target_for, target_of
from myocal.evaluation.decision_stream import DecisionStream
from myoctl.model.dofs import Dof, directions
from myoctl.model.pipeline import Pipeline
from myoctl.support.arrays import Floats


def wanted_values(stream: DecisionStream, pipeline: Pipeline) -> Floats:
    """[decisions, dofs]: the measured target, or else full scale the way that the label says.

    It is NaN where neither is known. A class such as `flexion+pronation` need not have been taught.
    """
    recording, dofs, window = stream.recording, pipeline.dofs, pipeline.window
    if has_target_for(recording, dofs):
        return target_of(recording, [dof.name for dof in dofs])[stream.end - 1]
    wanted = np.full(stream.dof.shape, np.nan)
    for run in class_runs(recording, recording.classes):
        first, last = np.searchsorted(stream.end, [run.start + window, run.stop + 1])
        wanted[first:last] = directions(dofs, recording.classes[run.label])
    return np.asarray(wanted * [dof.full for dof in dofs])


def stream_scores(streams: Sequence[DecisionStream], pipeline: Pipeline) -> dict[str, Any]:
    """Of the output as it is published, so a decision that is not valid counts as 0."""
    wanted = np.concatenate([wanted_values(stream, pipeline) for stream in streams])
    return dof_scores(wanted, np.concatenate([stream.dof for stream in streams]), pipeline.dofs)


def dof_scores(wanted: Floats, given: Floats, dofs: Sequence[Dof]) -> dict[str, Any]:
    """By name: R², which is None where nothing varied, and the errors in the target's units."""
    scores = {}
    for dof, truth, output in zip(dofs, wanted.T, given.T, strict=True):
        known = ~np.isnan(truth)
        error, varies = (output - truth)[known], np.ptp(truth[known]) > 0
        scores[dof.name] = {
            "r2": float(1 - np.mean(error**2) / truth[known].var()) if varies else None,
            "rmse": float(np.sqrt(np.mean(error**2))),
            "mae": float(np.mean(abs(error))),
            "full_scale": dof.full,
        }
    return scores
