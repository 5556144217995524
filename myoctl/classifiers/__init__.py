"""Classifiers, by name. Each public module of this package runs one, and bears its name."""

import importlib
import pkgutil
from collections.abc import Callable
from typing import Protocol

from myoctl.classifiers._fallback import WithFallback
from myoctl.classifiers.lda import Lda
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats, Mask
from myoctl.support.errors import InputError


class Classifier(Protocol):
    """Bound to the live feature vector, and to a posterior that it fills in to sum to 1."""

    @property
    def run(self) -> Callable[[], int]:
        """Returns the class chosen."""

    def leave_out(self, lost: Mask) -> bool:
        """Do without these values from now on, and use all others. False if that cannot be done."""


def classifier_names() -> list[str]:
    return [m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_")]


def require_classifier(name: str) -> None:
    if name not in classifier_names():
        choices = ", ".join(classifier_names())
        raise InputError(f"unknown classifier {name!r}; choose from {choices}")


def load_classifier(name: str, arrays: Arrays, values: Floats, posterior: Floats) -> Classifier:
    """Any but LDA is a module's `build(arrays, standardised, posterior)`, which returns its run."""
    require_classifier(name)
    lda = Lda(arrays.under("lda"), values, posterior)
    if name == "lda":
        return lda
    module = importlib.import_module(f"{__name__}.{name}")
    return WithFallback(module.build, arrays.under(name), values, posterior, lda)
