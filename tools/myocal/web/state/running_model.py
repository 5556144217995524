"""The model that the daemon runs, as the page needs to know it."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from myocal.guided.online_tests.runner import find_axes
from myoctl.model.classes import REST
from myoctl.model.file import load_model
from myoctl.model.manifest import pipeline_of
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Model
from myoctl.support.errors import InputError


class RunningModel:
    """`described` is the `model` of the daemon's status. Only the arrays come from the file."""

    def __init__(self, described: dict[str, Any]) -> None:
        self.path = Path(described["path"])
        known = {*Pipeline.__struct_fields__, "regress"}
        self.pipeline = pipeline_of({k: v for k, v in described.items() if k in known})
        self.axes = find_axes(self.pipeline.classes, self.pipeline.dofs)
        self.model: Model | None = None
        with suppress(InputError):  # the file may be gone or replaced, and the limb still works
            if (model := load_model(self.path)).id == described["id"]:
                self.model = model


def patterns(model: Model) -> dict[str, Any]:
    """Each movement's calibrated levels, on the source's `columns` that now stand for them."""
    pipeline = model.pipeline
    maps = model.arrays.get("maps", len(pipeline.classes), pipeline.channels)
    electrodes = zip(pipeline.columns, pipeline.read, strict=True)
    used = {column: channel for column, channel in electrodes if channel not in pipeline.excluded}
    columns = sorted(used)
    levels = np.exp(maps[:, [used[column] for column in columns]])
    shown = [k for k, name in enumerate(pipeline.classes) if name != REST and maps[k].any()]
    grid = pipeline.layout.table()
    return {
        "columns": columns,
        "grid": None if grid is None else grid.tolist(),
        "movements": [(pipeline.classes[k], levels[k].tolist()) for k in shown],
    }
