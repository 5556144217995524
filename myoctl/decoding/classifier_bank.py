"""From a window's features to its class and its effort, by one classifier or by several."""

from collections.abc import Callable

import numpy as np

from myoctl.classifiers import Classifier, load_classifier
from myoctl.compiled.kernel import bind, kernel
from myoctl.model.dofs import directions
from myoctl.model.trained import Model
from myoctl.support.arrays import Floats, Ints, Mask


class ClassifierBank:
    """`run` returns the class, and leaves every class's share in `posterior`."""

    def __init__(self, model: Model, values: Floats) -> None:
        pipeline, self._levels = model.pipeline, model.pipeline.efforts

        def load(prefix: str, posterior: Floats) -> Classifier:
            arrays = model.arrays.under(prefix) if prefix else model.arrays
            return load_classifier(pipeline.classifier, arrays, values, posterior)

        self.posterior = np.zeros(len(pipeline.classes))
        if pipeline.per_dof:  # each says negative, still or positive
            shares = np.zeros((len(pipeline.dofs), 3))
            self._tasks = [load(f"dof{index}", row) for index, row in enumerate(shares)]
            states = np.array([directions(pipeline.dofs, name) for name in pipeline.classes]) + 1
            self._combine = bind(_combine, shares, states, self.posterior)
        else:
            self._tasks = [load("", self.posterior)]
        self._efforts = {
            k: load(f"effort{k}", np.zeros(len(levels)))
            for k, levels in enumerate(self._levels)
            if len(levels) > 1
        }
        self.run: Callable[[], int] = self._run_all if pipeline.per_dof else self._tasks[0].run

    def effort(self, k: int) -> float | None:
        """The second step: class k's own classifier tells its level of effort."""
        if k >= len(self._levels) or not self._levels[k]:
            return None
        return self._levels[k][self._efforts[k].run() if k in self._efforts else 0]

    def leave_out(self, lost: Mask) -> bool:
        able = [each.leave_out(lost) for each in (*self._tasks, *self._efforts.values())]
        if self.run != self._run_all:
            self.run = self._tasks[0].run
        return all(able)

    def _run_all(self) -> int:
        for classifier in self._tasks:
            classifier.run()
        return int(self._combine())


@kernel
def _combine(shares: Floats, states: Ints, posterior: Floats) -> int:
    """Degrees of freedom are taken as independent; the classes hold every combination."""
    best = 0
    for k in range(len(posterior)):
        posterior[k] = 1
        for dof in range(len(shares)):
            posterior[k] *= shares[dof, states[k, dof]]
        best = k if posterior[k] > posterior[best] else best
    return best
