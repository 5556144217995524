"""A model: the settings of its whole pipeline, and the arrays that training produced."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, NoReturn

import numpy as np
from msgspec import Meta, Struct, field

from myoctl.model.dofs import Dof
from myoctl.model.layout import Layout
from myoctl.model.smoothing import Smoothing
from myoctl.support import limits
from myoctl.support.arrays import Array
from myoctl.support.errors import InputError

Name = Annotated[str, Meta(min_length=1, max_length=limits.MAX_NAME)]


class Pipeline(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Everything about a model that is not an array. A field added later needs a default."""

    rate: Annotated[float, Meta(ge=limits.MIN_RATE * 0.99, le=limits.MAX_RATE * 1.01)]
    channels: Annotated[int, Meta(ge=1, le=limits.MAX_CHANNELS)]
    window: Annotated[int, Meta(ge=8, le=8192)]  # samples
    step: Annotated[int, Meta(ge=1)]  # samples
    classes: Annotated[tuple[Name, ...], Meta(min_length=2, max_length=limits.MAX_CLASSES)]
    features: Annotated[tuple[str, ...], Meta(min_length=1, max_length=64)] = ("logcorr",)
    classifier: str = "lda"
    mains: float = 0.0  # Hz, 0 for no notch; the filter itself is the array `filter`
    threshold: Annotated[float, Meta(ge=0)] = 0.0  # of zero crossings and slope sign changes
    spatial: str = ""
    # Channels are indices from 0, as they were numbered in training.
    layout: Layout = field(default_factory=Layout)
    excluded: tuple[int, ...] = ()  # already bad in training
    kept: tuple[int, ...] = ()  # the only ones read; none means all
    wiring: tuple[int, ...] = ()  # after a rotation: the source's column that now stands for each
    dofs: tuple[Dof, ...] = ()
    per_dof: bool = False  # a classifier for each of them, not one over all classes
    efforts: tuple[tuple[float, ...], ...] = ()  # each class's levels, for the two-step classifier
    smoothing: Smoothing = Smoothing()

    def __post_init__(self) -> None:
        if self.step > self.window:
            raise ValueError("the step is longer than the window")
        if len(set(self.classes)) < len(self.classes):
            raise ValueError("two classes have the same name")
        self.layout.check(self.channels)
        for listed in (self.excluded, self.kept, self.wiring):
            if len(set(listed) & set(range(self.channels))) < len(listed):
                raise ValueError(f"a channel is listed twice, or lies outside 1-{self.channels}")
        if len(self.wiring) not in (0, self.channels) or set(self.read) <= set(self.excluded):
            raise ValueError("the wiring is incomplete, or every channel is excluded")
        if len(self.efforts) not in (0, len(self.classes)) or (self.per_dof and not self.dofs):
            raise ValueError("the efforts or the degrees of freedom do not fit the classes")

    @property
    def read(self) -> tuple[int, ...]:
        """The channels that the model reads: its electrodes, in the order of its arrays."""
        return self.kept or tuple(range(self.channels))

    @property
    def columns(self) -> tuple[int, ...]:
        """Where in a row of the source each electrode is found."""
        return tuple(self.wiring[channel] for channel in self.read) if self.wiring else self.read

    def milliseconds(self, samples: float) -> float:
        return 1000 * samples / self.rate

    def mismatch(self, rate: float, channels: int) -> str | None:
        """Why a signal cannot be decoded with this pipeline, as the end of a sentence about it."""
        if not math.isclose(rate, self.rate, rel_tol=limits.RATE_TOLERANCE):
            return f"has a rate of {rate:g} Hz, but the model was trained at {self.rate:g} Hz"
        if channels != self.channels:
            return f"has {channels} channels, but the model was trained on {self.channels}"
        return None


@dataclass(frozen=True)
class Arrays:
    """A model's arrays, handed out only in the shape asked for, since kernels check no bounds."""

    stored: Mapping[str, Array] = dataclasses.field(default_factory=dict)
    source: str = "the model"  # for messages
    prefix: str = ""

    def __contains__(self, name: str) -> bool:
        return self.prefix + name in self.stored

    def get(self, name: str, *shape: int | None, dtype: Any = np.float64) -> Array:
        """A writable copy, C-contiguous and finite. `None` in the shape is any length but 0."""
        if name not in self:
            self.refuse(name, "is missing")
        array = self.stored[self.prefix + name]
        if array.ndim != len(shape) or any(
            length != (wanted if wanted is not None else max(length, 1))
            for length, wanted in zip(array.shape, shape, strict=True)
        ):
            self.refuse(name, f"has shape {array.shape}, which does not fit the pipeline")
        if not np.can_cast(array.dtype, dtype, "same_kind"):
            self.refuse(name, f"holds {array.dtype} values")
        with np.errstate(over="ignore"):
            array = np.array(array, dtype, order="C")
        if not np.isfinite(array).all():
            self.refuse(name, "holds NaN or infinity")
        return array

    def indices(self, name: str, *shape: int | None, below: int) -> Array:
        array = self.get(name, *shape, dtype=np.int64)
        if not np.all((array >= 0) & (array < below)):
            self.refuse(name, "points outside its table")
        return array

    def under(self, prefix: str) -> "Arrays":
        """The arrays named `prefix.*`, by the rest of their names."""
        return Arrays(self.stored, self.source, f"{self.prefix}{prefix}.")

    def refuse(self, name: str, reason: str) -> NoReturn:
        raise InputError(f"{self.source} is damaged: its array {self.prefix}{name} {reason}")


def prefixed(prefix: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    """The inverse of `Arrays.under`."""
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


@dataclass(frozen=True)
class Model:
    pipeline: Pipeline
    arrays: Arrays

    def updated(self, arrays: Mapping[str, Array]) -> "Model":
        """This model with some arrays added or replaced."""
        return Model(self.pipeline, Arrays({**self.arrays.stored, **arrays}, self.arrays.source))

    def require_fit(self, signal: str, rate: float, channels: int) -> None:
        """Refuse a signal of another rate or channel count; `signal` names it."""
        if reason := self.pipeline.mismatch(rate, channels):
            raise InputError(f"{signal} {reason} ({self.arrays.source})")
