"""Features, by name. Each module of this package registers its own with `@feature`."""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from functools import cache

from myoctl.features.plan import Plan
from myoctl.support.errors import InputError

Feature = Callable[[Plan], None]

_registered: dict[str, Feature] = {}


def feature(name: str) -> Callable[[Feature], Feature]:
    """Register a function that adds a feature's values and kernels to a plan."""

    def register(function: Feature) -> Feature:
        _registered[name] = function
        return function

    return register


@cache
def feature_names() -> tuple[str, ...]:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return tuple(sorted(_registered))


def find_features(names: Sequence[str]) -> list[Feature]:
    for name in names:
        if name not in feature_names():
            choices = ", ".join(feature_names())
            raise InputError(f"unknown feature {name!r}; choose from {choices}; join with +")
    return [_registered[name] for name in names]
