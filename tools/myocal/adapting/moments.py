"""What an LDA knows of its classes, in a form in which two lots of windows can be pooled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myocal.dataset.examples import Examples, measure
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.electrodes.vitals import LEVEL
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Array, Floats, Ints, Mask

NEW_SPREAD = 0.5  # a short recording's part in its own covariance; the model's is the remainder


@dataclass(frozen=True)
class Moments:
    means: Floats  # [classes, values]
    covariance: Floats  # within a class
    maps: Floats  # [classes, channels]: mean log levels

    @classmethod
    def of(cls, model: Model) -> "Moments":
        stored = model.arrays.stored
        return cls(stored["lda.means"], stored["lda.covariance"].astype(float), stored["maps"])

    def pooled(self, other: "Moments", share: Floats) -> "Moments":
        """Those of both lots together, where `other` has this share of each class.

        What differs between the two enters the covariance, so the classifier relies on it less.
        """
        shift, part = other.means - self.means, share[:, None]
        within = (1 - share.mean()) * self.covariance + share.mean() * other.covariance
        between = shift.T @ (part * (1 - part) * shift) / len(share)
        maps = self.maps + part * (other.maps - self.maps)
        return Moments(self.means + part * shift, within + between, maps)

    def given_to(self, model: Model) -> Model:
        """Speed's patterns follow the maps, but never shrink: gentle use must not speed it up."""
        stored = model.arrays.stored
        old = stored["speed.patterns"]
        new = old * np.exp((self.maps - stored["maps"])[:, list(model.pipeline.read)])
        old_size, new_size = (np.linalg.norm(each, axis=1, keepdims=True) for each in (old, new))
        new *= np.maximum(old_size / (new_size + 1e-300), 1)
        arrays = {"lda.means": self.means, "lda.covariance": self.covariance, "maps": self.maps}
        return model.updated(arrays | {"speed.patterns": new})


@dataclass(frozen=True)
class Windows:
    """Measured through a model's wiring."""

    values: Array  # [windows, values]
    vitals: Array  # [windows, measure, channels]
    sound_values: Mask  # those that no bad electrode has touched
    sound_channels: Mask

    def moments(self, label: Ints, known: Moments) -> Moments:
        """Of those with a label from 0. What they cannot show is taken from what is `known`."""
        means, maps, sound = known.means.copy(), known.maps.copy(), self.sound_values
        shown = np.unique(label[label >= 0])
        spread = np.zeros_like(known.covariance)
        for k in shown:
            rows = self.values[label == k][:, sound].astype(float)
            means[k, sound] = rows.mean(axis=0)
            rows -= means[k, sound]
            spread[np.ix_(sound, sound)] += rows.T @ rows / (len(rows) * len(shown))
            levels = np.log(self.vitals[label == k, LEVEL] + 1e-30).mean(axis=0)
            maps[k, self.sound_channels] = levels[self.sound_channels]
        spread += known.covariance * np.outer(~sound, ~sound)
        return Moments(means, known.covariance + NEW_SPREAD * (spread - known.covariance), maps)


def measure_windows(
    model: Model, recordings: Sequence[Recording], examples: Examples, vitals: Array, bad: Mask
) -> Windows:
    """`vitals` and `bad` are by the source's columns. A bad electrode teaches nothing."""
    pipeline, scheduler = model.pipeline, Scheduler(model)
    columns = list(pipeline.wiring or range(pipeline.channels))
    unsound = bad[columns] | np.isin(np.arange(pipeline.channels), pipeline.excluded)
    scheduler.leave_out(unsound[list(pipeline.read)])
    (values,) = measure(model, recordings, examples, [lambda each: each.plan.values])
    values[:, scheduler.lost] = 0
    return Windows(values, vitals[:, :, columns], ~scheduler.lost, ~unsound)
