"""What classifiers make of windows that they were not fitted on."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from myoctl.decoding.recognition.classifier_bank import ClassifierBank, tasks
from myoctl.model.trained import Model
from myoctl.support.arrays import Array, Floats, Ints, Mask


@dataclass(frozen=True)
class HeldOut:
    """A row per window, from the kernels that the daemon runs. `add` fills them in fold by fold."""

    chosen: Ints  # -1 for a window that was never held out
    effort: Floats  # NaN for none
    posteriors: dict[str, Floats]  # of the classifier, and of the LDA that stands in for it
    novelty: Floats  # see `ClassifierBank`

    @classmethod
    def empty(cls, model: Model, count: int) -> "HeldOut":
        pipeline, answers = model.pipeline, tasks(model.pipeline)
        classes = len(pipeline.classes)
        return cls(
            np.full(count, -1),
            np.full(count, np.nan),
            {name: np.zeros((count, classes)) for name in (pipeline.classifier, "lda")},
            np.zeros((count, len(answers), (3 if pipeline.per_dof else classes) + 1)),
        )

    def add(self, fitted: Model, values: Array, fold: Mask) -> None:
        """Run a model that has not seen the `fold` on those rows of `values`."""
        live = np.zeros(values.shape[1])
        own = ClassifierBank(fitted, live)
        lda = own if fitted.pipeline.classifier == "lda" else ClassifierBank(only_lda(fitted), live)
        posterior = self.posteriors[fitted.pipeline.classifier]
        for row in np.flatnonzero(fold):
            live[:] = values[row]
            self.chosen[row] = chosen = own.run()
            own.measure_novelty(chosen)
            posterior[row], self.novelty[row] = own.posterior, own.novelty
            self.effort[row] = own.effort(chosen)
            if lda is not own:
                lda.run()
                self.posteriors["lda"][row] = lda.posterior


def only_lda(model: Model) -> Model:
    return Model(replace(model.pipeline, classifier="lda", efforts=()), model.arrays)
