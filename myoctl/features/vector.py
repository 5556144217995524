"""The feature vector, and which channels each of its values depends on."""

from collections.abc import Sequence

import numpy as np

from myoctl.support.arrays import Floats, Mask
from myoctl.support.errors import InputError
from myoctl.support.limits import MAX_FEATURES


class FeatureVector:
    """It grows within one buffer, so that the views which kernels are bound to stay good."""

    def __init__(self, channels: int, features: Sequence[str]) -> None:
        self._channels, self._features = channels, features
        self._buffer = np.zeros(MAX_FEATURES)
        self._reads = np.zeros((channels, 0), bool)  # [channel, value]
        self._repaired = np.zeros(0, bool)  # values for which bad channels are interpolated

    @property
    def values(self) -> Floats:
        return self._buffer[: len(self._repaired)]

    def reserve(self, reads: Sequence[Sequence[int]], count: int, repaired: bool) -> Floats:
        """Room for `count` rows of values, whose column i depends on the channels `reads[i]`."""
        start, size = len(self.values), count * len(reads)
        if start + size > MAX_FEATURES:
            raise InputError(
                f"{'+'.join(self._features)} on {self._channels} channels gives more than "
                f"{MAX_FEATURES} values per window; use fewer features or channels"
            )
        row = np.zeros((self._channels, len(reads)), bool)
        for column, channels in enumerate(reads):
            row[list(channels), column] = True
        self._reads = np.hstack([self._reads, *[row] * count])
        self._repaired = np.append(self._repaired, np.full(size, repaired))
        return self.values[start:].reshape(count, len(reads))

    def reading(self, channels: Mask) -> Mask:
        """The values that depend on any of these channels."""
        return np.asarray(self._reads[channels].any(axis=0))

    def lost(self, bad: Mask, beyond_repair: Mask) -> Mask:
        """The values that a classifier has to do without."""
        return np.where(self._repaired, self.reading(beyond_repair), self.reading(bad))
