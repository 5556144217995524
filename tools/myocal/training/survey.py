"""What every trainer starts from: the windows, the bad electrodes, and the others' baselines."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from myocal.dataset.bad_channels import diagnose_channels, vitals_probe
from myocal.dataset.examples import Examples, classes_in, find_examples, measure
from myocal.dataset.training_set import chosen_by_level, with_flanks
from myocal.training.baselines import fit_baselines
from myoctl.decoding.electrodes.health import describe_faults
from myoctl.decoding.electrodes.vitals import LEVEL
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Array
from myoctl.support.errors import InputError
from myoctl.support.progress import Progress

MIN_WINDOWS = 5  # per class


class Survey:
    """`model` is the untrained one, with its bad channels excluded.

    `vitals` has a row for each labelled example, and `levels` for each of the `training_set`.
    """

    def __init__(
        self, untrained: Model, recordings: Sequence[Recording], progress: Progress
    ) -> None:
        self._recordings, pipeline = recordings, untrained.pipeline
        examples = self._enough(untrained, find_examples(recordings, pipeline))
        rows = with_flanks(examples, recordings, pipeline)
        bare = Model(replace(pipeline, features=(), spatial="", kept=()), untrained.arrays)
        with progress("Checking electrodes", sum(map(len, recordings))) as advance:
            (vitals,) = measure(bare, recordings, rows.windows, [vitals_probe], advance)
        if not (whole := np.isfinite(vitals[:, 0, 0])).all():
            rows, vitals = rows[whole], vitals[whole]
        self.examples = self._enough(untrained, rows.windows[rows.labelled])
        self.vitals = vitals[rows.labelled]

        found = diagnose_channels(self.vitals, pipeline.layout, pipeline.envelope)
        self.bad = {channel: fault for channel, fault in found.items() if channel in pipeline.read}
        self.usable = len(pipeline.read) - len(self.bad)
        if len(self.bad) > self.usable:
            raise InputError(f"too many bad channels to train: {describe_faults(self.bad)}")
        self.model = Model(replace(pipeline, excluded=tuple(found)), untrained.arrays)
        sound = [channel for channel in pipeline.read if channel not in found]
        rows = chosen_by_level(rows, vitals[:, LEVEL, sound], pipeline)
        needed = rows.labelled | rows.taught
        self.training_set, self.levels = rows[needed], vitals[needed, LEVEL]
        self._baselines: dict[tuple[int, ...], dict[str, Array]] = {}

    def with_baselines(self, model: Model) -> Model:
        """With the arrays that electrode health, speed and the lock read."""
        pipeline, label = model.pipeline, self.examples.label
        if (key := pipeline.kept) not in self._baselines:
            self._baselines[key] = fit_baselines(pipeline, self.vitals, label, self._recordings)
        return model.updated(self._baselines[key])

    def _enough(self, untrained: Model, examples: Examples) -> Examples:
        pipeline, files = untrained.pipeline, ", ".join(r.name for r in self._recordings)
        shown = {name for recording in self._recordings for name in classes_in(recording)}
        counts = np.bincount(examples.label, minlength=len(pipeline.classes))
        for name, count in zip(pipeline.classes, counts, strict=True):
            if count < MIN_WINDOWS and name in shown:
                needed = pipeline.milliseconds(pipeline.window + MIN_WINDOWS * pipeline.step)
                raise InputError(
                    f"class {name!r} in {files} is too short to train: it fills {count} windows "
                    f"of the {MIN_WINDOWS} needed (hold it {needed:.0f} ms)"
                )
        return examples
