"""Accuracy after one electrode fails, and what the detector of such faults costs on clean signal.

The fault begins a third of the way into each test recording, on each channel in turn. Percent of
the windows from there on, unsmoothed; a window without a valid decision counts as rest.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from bench.accuracy.scoring import read, trained
from bench.shared.broken_electrodes import FAULTS, broken
from bench.shared.common import print_table, subjects
from myocal.dataset.examples import find_examples
from myocal.evaluation.decision_stream import decode_stream
from myocal.training.front_end import feature_values
from myocal.training.schemes import predict
from myoctl.model.trained import Model
from myoctl.recordings import Recording


def with_detector(model: Model, recording: Recording, start: int = 0) -> float:
    stream = decode_stream(model, recording)
    return 100 * float(
        np.mean((stream.raw == stream.truth)[(stream.truth >= 0) & (stream.end > start)])
    )


def without_detector(model: Model, recording: Recording, start: int = 0) -> float:
    examples = find_examples([recording], model.pipeline)
    chosen = predict(model, feature_values(model, [recording], examples))
    return 100 * float(np.mean((chosen == examples.label)[examples.end > start]))


def _subject(first: Path, second: Path, fault: str) -> list[float]:
    default, hudgins, test = trained(first), trained(first, features="htd"), read(second)
    start, scores = len(test) // 3, []
    for channel in range(test.channels if fault in FAULTS else 1):
        emg = test.emg.astype(np.float32)
        if fault in FAULTS:
            emg[start:, channel] = broken(emg[:, channel], fault, test.rate, channel)[start:]
        faulty = replace(test, emg=emg)
        scores.append(
            [with_detector(default, faulty, start), without_detector(hudgins, faulty, start)]
        )
    return list(np.mean(scores, axis=0))


def fault_rows() -> Iterator[list[str]]:
    for fault in ("none", *FAULTS):
        each = [
            _subject(first, second, fault) for first, second in subjects("3dc", "train", "test")
        ]
        yield [fault, *(f"{score:.1f}" for score in np.mean(each, axis=0))]


def cost_rows() -> Iterator[list[str]]:
    parts = {"3dc": "train test", "biopatrec": "train test", "effort": "ramp levels"}
    for dataset, names in parts.items():
        pairs = [(trained(a), read(b)) for a, b in subjects(dataset, *names.split())]
        off, on = np.mean([[without_detector(*p), with_detector(*p)] for p in pairs], axis=0)
        yield [dataset, f"{off:.2f}", f"{on:.2f}", f"{off - on:.2f}"]


if __name__ == "__main__":
    print_table(["Fault on 3dc", "myoctl", "htd with plain LDA"], fault_rows())
    print_table(["Clean data", "Detector off", "Detector on", "Cost"], cost_rows())
