"""Each class's mean activation map, and its modes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from myocal.dataset.examples import find_examples, measure
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.features.maps import activation_map
from myoctl.features.mean_shift import add_mean_shift
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Floats, Mask


class ClassMap(NamedTuple):
    rms: Floats  # by channel
    modes: Mask


def measure_class_maps(model: Model, recordings: Sequence[Recording]) -> dict[str, ClassMap]:
    pipeline = replace(model.pipeline, features=("intensity",), spatial="", kept=())
    bare, examples = Model(pipeline, model.arrays), find_examples(recordings, pipeline)
    (table,) = measure(bare, recordings, examples, [lambda s: s.plan.shared(activation_map)])

    plan = Scheduler(Model(replace(pipeline, features=()), model.arrays)).plan
    (rms, modes), maps = np.zeros((2, pipeline.channels)), {}
    for grid in pipeline.layout.grids:
        add_mean_shift(plan, rms, grid.table, modes)
    for k in np.unique(examples.label):
        rms[:] = np.nanmean(table[examples.label == k], axis=0)
        for stage in plan.stages:
            stage()
        maps[pipeline.classes[k]] = ClassMap(rms.copy(), modes > 0)
    return maps
