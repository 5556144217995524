"""The work done for each window, laid out once: buffers, and a list of bound kernels."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeVar, cast

import numpy as np

from myoctl.compiled.stage import Stage, bind
from myoctl.features.repairs import Repairs
from myoctl.features.vector import FeatureVector
from myoctl.model.layout import Layout
from myoctl.model.trained import Model
from myoctl.support.arrays import Floats, Mask, Samples

Result = TypeVar("Result")
Unfitted = Literal["scale", "pca", "standardised pca"]


class Plan:
    """What a feature is given to set itself up, over one signal: electrodes, or a mix of them.

    A feature asks for the `shared` work it builds on, reserves its values, and `add`s the kernel
    that fills them in. Kernels run in the order they were added.
    """

    def __init__(
        self, model: Model, channels: int, layout: Layout, raw: Samples, history: Samples
    ) -> None:
        self.model, self.pipeline, self.arrays = model, model.pipeline, model.arrays
        self.channels, self.layout, self.window = channels, layout, model.pipeline.window
        self.raw, self.history = raw, history  # see `Filter`
        self.end = np.zeros(1, np.int64)  # the window is samples `end - window` up to `end`
        self.stages: list[Stage] = []
        self.repairs = Repairs(channels)
        self.unfitted: dict[str, tuple[Unfitted, Floats]] = {}  # for training: what, and from what
        self._done: dict[Callable[[Plan], Any], Any] = {}
        self._vector = FeatureVector(channels, model.pipeline.features)

    def derived(self, channels: int, layout: Layout, history: Samples) -> "Plan":
        """A plan over another signal, whose kernels run in turn with these."""
        plan = Plan(self.model, channels, layout, self.raw, history)
        plan.end, plan.stages = self.end, self.stages
        return plan

    def shared(self, setup: Callable[["Plan"], Result]) -> Result:
        """Call `setup` unless some feature has, so that its kernels run once per window."""
        if setup not in self._done:
            self._done[setup] = setup(self)
        return cast(Result, self._done[setup])

    def add(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Compile a kernel, to be called with these arguments for every window."""
        self.stages.append(bind(function, *arguments))

    def reserve(
        self, reads: Sequence[Sequence[int]], count: int = 1, repaired: bool = False
    ) -> Floats:
        """Room in the feature vector, as [count, len(reads)].

        `reads[i]` lists the channels that column i depends on. When one of those fails, the
        classifier does without the column, unless it is `repaired` by interpolation.
        """
        return self._vector.reserve(reads, count, repaired)

    def per_channel(self, count: int = 1) -> Floats:
        """Room for `count` values of each channel, as [count, channels]."""
        return self.reserve([[channel] for channel in range(self.channels)], count)

    @property
    def values(self) -> Floats:
        """The feature vector, which the stages overwrite for each window."""
        return self._vector.values

    def leave_out(self, bad: Mask) -> Mask:
        """Work round these channels from now on, and return the values that are lost with them."""
        self.repairs.apply(bad)
        return self._vector.lost(bad, self.repairs.beyond_repair)

    def reading(self, channels: Mask) -> Mask:
        """The values that depend on any of these channels."""
        return self._vector.reading(channels)
