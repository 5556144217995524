"""LibEMG's side of the comparisons. It runs in LibEMG's own environment, and imports no myoctl.

Each task is a function here, named on the command line; its result is the last line printed.
"""

import json
import sys
import time
from importlib.metadata import version
from typing import Any

import numpy as np
from libemg.data_handler import OnlineDataHandler
from libemg.emg_predictor import EMGClassifier, OnlineEMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.filtering import Filter
from libemg.streamers import delsys_streamer

from bench.shared.common import seconds_per_call

RATE, CLASSES = 2000, 7
HTD = ["MAV", "ZC", "SSC", "WL"]
GROUPS = {"tdpsd": ["M0", "M2", "M4", "SPARSI", "IRF", "WLF"], "td5ar6": [*HTD, "RMS", "AR"]}


def name() -> str:
    return f"LibEMG {version('libemg')}"


def decision(channels: int, window: int) -> float:
    """Filtering only the window, which is less than LibEMG's own live loop filters."""
    filters, classifier, extractor = _filters(), _classifier(channels, window), FeatureExtractor()
    rows, votes = np.random.default_rng(0).normal(size=(window, channels)), [0, 0, 0]

    def decide() -> None:
        values = extractor.extract_features(HTD, filters.filter(rows).T[None], array=True)
        votes[:] = *votes[1:], classifier.model.predict_proba(values).argmax()
        max(votes, key=votes.count)

    return seconds_per_call(decide)


def features(group: str, channels: int, window: int) -> float:
    rows, extractor = (
        np.random.default_rng(0).normal(size=(1, channels, window)),
        FeatureExtractor(),
    )
    return seconds_per_call(
        lambda: extractor.extract_features(GROUPS[group], rows, {"AR_order": 6})
    )


def live(ports: list[int], udp_port: int, filtered: bool, window: int, step: int) -> None:
    """Decide until killed. Its buffer is one window: the default of 3000 rows is much slower."""
    classifier = _classifier(16, window)
    streamer, items = _stream(ports, window)
    handler = OnlineDataHandler(items)
    if filtered:
        handler.install_filter(_filters())
    print(json.dumps(streamer.pid), flush=True)
    OnlineEMGClassifier(classifier, window, step, handler, HTD, port=udp_port, ip="127.0.0.1").run()


def read(ports: list[int], rows: int) -> Any:
    """The first rows that LibEMG's Trigno client takes in."""
    handler, deadline = OnlineDataHandler(_stream(ports, 2 * rows)[1]), time.monotonic() + 60
    while handler.get_data()[1]["emg"].item() < rows and time.monotonic() < deadline:
        time.sleep(0.1)
    return handler.get_data()[0]["emg"][:rows][::-1].tolist()


def _stream(ports: list[int], depth: int) -> Any:
    items = [["emg", (depth, 16), np.double], ["emg_count", (1, 1), np.int32]]
    return delsys_streamer(items, True, False, "127.0.0.1", *ports, list(range(16)))


def _filters() -> Any:
    filters = Filter(RATE)
    filters.install_filters({"name": "bandpass", "cutoff": [20, 450], "order": 2})
    filters.install_filters({"name": "notch", "cutoff": 50, "bandwidth": 3})
    return filters


def _classifier(channels: int, window: int) -> Any:
    labels, classifier = np.arange(30 * CLASSES) % CLASSES, EMGClassifier("LDA")
    windows = np.random.default_rng(0).normal(size=(len(labels), channels, window))
    values = FeatureExtractor().extract_features(HTD, windows * (1 + labels[:, None, None]))
    classifier.fit({"training_features": values, "training_labels": labels})
    classifier.add_majority_vote(3)
    return classifier


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*map(json.loads, sys.argv[2:]))), flush=True)
