"""Classifiers, by name. Each public module of this package runs one, and bears its name."""

import importlib
import pkgutil

from myoctl.classifiers._fallback import LEAST_SHARE, WithFallback
from myoctl.classifiers.lda import Lda
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats
from myoctl.support.errors import InputError

__all__ = ["LEAST_SHARE", "Classifier", "classifier_names", "load_classifier", "require_classifier"]

# Bound to the live feature vector, and to a posterior that it fills in to sum to 1. `run()` returns
# the class chosen. After `leave_out(lost)` it does without those values, unless that says False.
Classifier = Lda | WithFallback


def classifier_names() -> list[str]:
    return [m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_")]


def require_classifier(name: str) -> None:
    if name not in classifier_names():
        choices = ", ".join(classifier_names())
        raise InputError(f"unknown classifier {name!r}; choose from {choices}")


def load_classifier(name: str, arrays: Arrays, values: Floats, posterior: Floats) -> Classifier:
    """Any but LDA is a module's `build(arrays, standardised, posterior)`, which returns a stage."""
    require_classifier(name)
    lda = Lda(arrays.under("lda"), values, posterior)
    if name == "lda":
        return lda
    module = importlib.import_module(f"{__name__}.{name}")
    return WithFallback(module.build, arrays.under(name), values, posterior, lda)
