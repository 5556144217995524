"""The work done for each window, laid out once: buffers, and a list of bound kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from myoctl.arrays import Floats, Ints, Mask, Samples
from myoctl.errors import InputError
from myoctl.kernel import bind
from myoctl.limits import MAX_FEATURES
from myoctl.model import Model

Result = TypeVar("Result")


class Plan:
    """What a feature is given to set itself up.

    A feature asks for the `shared` work it builds on, reserves its values, and `add`s the kernel
    that fills them in. Kernels run in the order they were added.
    """

    def __init__(self, model: Model, raw: Samples, history: Samples) -> None:
        self.pipeline, self.arrays = model.pipeline, model.arrays
        self.channels, self.window = model.pipeline.channels, model.pipeline.window
        self.raw, self.history = raw, history  # see `Filter`
        self.end = np.zeros(1, np.int64)  # the window is samples `end - window` up to `end`
        self.stages: list[Callable[[], object]] = []
        self._done: dict[Callable[[Plan], Any], Any] = {}
        self._values = np.zeros(MAX_FEATURES)
        self._reads: list[tuple[int, ...]] = []

    def shared(self, setup: Callable[["Plan"], Result]) -> Result:
        """Call `setup` unless some feature has, so that its kernels run once per window."""
        if setup not in self._done:
            self._done[setup] = setup(self)
        return cast(Result, self._done[setup])

    def add(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Compile a kernel, to be called with these arguments for every window."""
        self.stages.append(bind(function, *arguments))

    def reserve(self, reads: Ints, count: int = 1) -> Floats:
        """Room in the feature vector, as [count, len(reads)].

        Row i of `reads` lists the channels that column i depends on: when one of those fails, the
        classifier does without it.
        """
        start = len(self._reads)
        if start + count * len(reads) > MAX_FEATURES:
            raise InputError(
                f"{'+'.join(self.pipeline.features)} on {self.channels} channels gives more than "
                f"{MAX_FEATURES} values per window; use fewer features or channels"
            )
        self._reads += [tuple(row) for row in reads.tolist()] * count
        return self._values[start : len(self._reads)].reshape(count, len(reads))

    def per_channel(self, count: int = 1) -> Floats:
        """Room for `count` values of each channel, as [count, channels]."""
        return self.reserve(np.arange(self.channels)[:, None], count)

    @property
    def values(self) -> Floats:
        """The feature vector, which the stages overwrite for each window."""
        return self._values[: len(self._reads)]

    def dependence(self) -> Mask:
        """[channels, values]: whether a value depends on a channel."""
        depends = np.zeros((self.channels, len(self._reads)), bool)
        values = [value for value, reads in enumerate(self._reads) for _ in reads]
        depends[[channel for reads in self._reads for channel in reads], values] = True
        return depends
