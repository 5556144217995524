"""Classifiers, by name. Each module of this package runs one, and bears its name."""

import importlib
import pkgutil
from collections.abc import Callable
from typing import Protocol, cast

from myoctl.arrays import Floats, Mask
from myoctl.errors import InputError
from myoctl.model import Arrays


class Classifier(Protocol):
    """Built by a module's `build(arrays, values, classes)`, on the live feature vector."""

    posterior: Floats  # per class, summing to 1; `run` overwrites it
    run: Callable[[], int]  # a bound kernel that returns the class it chooses

    def leave_out(self, lost: Mask) -> bool:
        """Do without these values from now on, and use all others. False if that cannot be done."""


def classifier_names() -> list[str]:
    return [m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_")]


def require_classifier(name: str) -> None:
    if name not in classifier_names():
        raise InputError(
            f"unknown classifier {name!r}; choose from {', '.join(classifier_names())}"
        )


def load_classifier(name: str, arrays: Arrays, values: Floats, classes: int) -> Classifier:
    require_classifier(name)
    module = importlib.import_module(f"{__name__}.{name}")
    return cast(Classifier, module.build(arrays.under(name), values, classes))
