"""Measures of a classifier, from true and predicted classes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import binomtest

from myoctl.support.arrays import Array, Ints, Mask


def confusion_matrix(truth: Ints, predicted: Ints, classes: int) -> Ints:
    """Counts, [true class, predicted class]."""
    return np.bincount(truth * classes + predicted, minlength=classes**2).reshape(classes, classes)


def scores(truth: Ints, predicted: Ints, names: Sequence[str]) -> dict[str, Any]:
    """Shares from 0 to 1. Macro F averages over the classes that occur or are predicted."""
    confusion = confusion_matrix(truth, predicted, len(names))
    hits, shown, chosen = confusion.diagonal(), confusion.sum(axis=1), confusion.sum(axis=0)
    accuracy, chance = hits.sum() / len(truth), (shown / len(truth)) @ (chosen / len(truth))
    f1 = _share(2 * hits, shown + chosen)
    columns = {"windows": shown, "sensitivity": _share(hits, shown)}
    columns |= {"precision": _share(hits, chosen), "f1": f1}
    return {
        "windows": len(truth),
        "accuracy": float(accuracy),
        "micro_f1": float(2 * hits.sum() / (shown.sum() + chosen.sum())),
        "macro_f1": float(f1[shown + chosen > 0].mean()),
        "kappa": float((accuracy - chance) / (1 - chance)) if chance < 1 else None,
        "classes": list(names),
        "per_class": {
            name: {key: column[k].item() for key, column in columns.items()}
            for k, name in enumerate(names)
            if shown[k] or chosen[k]
        },
        "never_recognised": [name for k, name in enumerate(names) if shown[k] and not hits[k]],
        "confusion": confusion.tolist(),
    }


def calibration(confidence: Array, right: Mask, bins: int = 10) -> dict[str, Any]:
    """The expected calibration error: how far confidence is from accuracy, in bins of one width."""
    place = np.minimum((confidence * bins).astype(int), bins - 1)
    excess = np.bincount(place, confidence - right, bins)
    return {
        "error": float(abs(excess).sum() / len(right)) if len(right) else None,
        "when_right": float(confidence[right].mean()) if right.any() else None,
        "when_wrong": float(confidence[~right].mean()) if not right.all() else None,
    }


def mcnemar(first_right: Mask, second_right: Mask) -> dict[str, Any]:
    """The exact two-sided test, on the windows that only one of two models gets right."""
    first, second = (
        int(np.sum(first_right & ~second_right)),
        int(np.sum(second_right & ~first_right)),
    )
    p = binomtest(first, first + second).pvalue if first + second else 1.0
    return {"windows": len(first_right), "only_first": first, "only_second": second, "p": float(p)}


def _share(part: Array, whole: Array) -> Array:
    return np.asarray(part / np.maximum(whole, 1))
