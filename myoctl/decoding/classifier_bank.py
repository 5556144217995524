"""From a window's features to its class, its novelty and its effort."""

from collections.abc import Callable

import numpy as np

from myoctl.classifiers import Classifier, load_classifier
from myoctl.classifiers.lda import Lda
from myoctl.compiled.kernel import bind, kernel
from myoctl.decoding.novelty import Novelty
from myoctl.model.classes import REST
from myoctl.model.dofs import directions
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Model
from myoctl.support.arrays import Floats, Ints, Mask


def tasks(pipeline: Pipeline) -> dict[str, Ints]:
    """The classifiers that choose the class: the prefix of each one's arrays, and what it answers
    for every class. That of a degree of freedom says negative, still or positive."""
    if not pipeline.per_dof:
        return {"": np.arange(len(pipeline.classes))}
    states = np.array([directions(pipeline.dofs, name) for name in pipeline.classes]) + 1
    return {f"dof{index}.": column for index, column in enumerate(states.T)}


def task_answers(pipeline: Pipeline) -> Ints:
    """The same as a table, [class, task]."""
    return np.column_stack(list(tasks(pipeline).values()))


class ClassifierBank:
    """`run` returns the class, and leaves every class's share in `posterior`.

    After that, `measure_novelty(k)` fills in `novelty`, with a row for each task.
    """

    def __init__(self, model: Model, values: Floats) -> None:
        pipeline, self._levels = model.pipeline, model.pipeline.efforts

        def load(prefix: str, posterior: Floats) -> Classifier:
            arrays = model.arrays.under(prefix.removesuffix(".")) if prefix else model.arrays
            return load_classifier(pipeline.classifier, arrays, values, posterior)

        self.posterior = np.zeros(len(pipeline.classes))
        answers, self._answers = tasks(pipeline), task_answers(pipeline)
        shares = np.zeros((len(answers), 3)) if pipeline.per_dof else self.posterior[None]
        self._tasks = [load(prefix, row) for prefix, row in zip(answers, shares, strict=True)]
        self._efforts = {
            k: load(f"effort{k}", np.zeros(len(levels)))
            for k, levels in enumerate(self._levels)
            if len(levels) > 1
        }
        self.run: Callable[[], int] = self._tasks[0].run
        if pipeline.per_dof:
            self._combine = bind(_combine, shares, self._answers, self.posterior)
            self.run = self._run_all

        rays = REST in pipeline.classes and not pipeline.per_dof
        rest = pipeline.classes.index(REST) if rays else None
        self.novelty = np.zeros((len(answers), shares.shape[1] + 1))
        self._ldas = [task if isinstance(task, Lda) else task.lda for task in self._tasks]
        self._novelties = [
            Novelty(lda, values, rest, row)
            for lda, row in zip(self._ldas, self.novelty, strict=True)
        ]
        lone_lda = pipeline.classifier == "lda" and not pipeline.per_dof
        self.measure_novelty: Callable[[int], None] = (
            self._novelties[0].measure if lone_lda else self._measure_all
        )

    def effort(self, k: int) -> float | None:
        """The second step: class k's own classifier tells its level of effort."""
        if k >= len(self._levels) or not self._levels[k]:
            return None
        return self._levels[k][self._efforts[k].run() if k in self._efforts else 0]

    def leave_out(self, lost: Mask) -> bool:
        able = [each.leave_out(lost) for each in (*self._tasks, *self._efforts.values())]
        for novelty in self._novelties:
            novelty.leave_out(lost)
        if self.run != self._run_all:
            self.run = self._tasks[0].run
        return all(able)

    def _run_all(self) -> int:
        for classifier in self._tasks:
            classifier.run()
        return int(self._combine())

    def _measure_all(self, k: int) -> None:
        for task, (lda, novelty) in enumerate(zip(self._ldas, self._novelties, strict=True)):
            lda.project()
            novelty.measure(self._answers.item(k, task))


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
