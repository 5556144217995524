"""Every feature set (with LDA) and every classifier (on `logcorr`): accuracy and cost.

Cost is one whole decision on the simulator at 12 channels, 2000 Hz and 200 ms / 25 ms.
"""

from collections.abc import Iterator
from typing import Any

from bench.accuracy.scoring import mean_accuracy
from bench.shared.common import hardware, print_table
from bench.shared.rig import model_of, simulated
from myoctl.classifiers import classifier_names
from myoctl.daemon.preflight import decision_seconds
from myoctl.decoding.decoder import Decoder
from myoctl.features import feature_names

NEED_A_LAYOUT = ("intensity", "icg", "ims", "diff")
DATASETS = ("3dc", "biopatrec", "kanoga")


def rows() -> Iterator[list[str]]:
    methods: list[dict[str, Any]] = [
        *({"features": name} for name in feature_names() if name not in NEED_A_LAYOUT),
        {"features": "logcorr+ar6"},
        *({"classifier": name} for name in classifier_names() if name != "lda"),
    ]
    recording = simulated(3, rate=2000, electrodes=12)
    for method in methods:
        cost = decision_seconds(Decoder(model_of(recording, window_ms=200, **method)))
        scores = [mean_accuracy(dataset, **method) for dataset in DATASETS]
        yield [f"`{next(iter(method.values()))}`", *scores, f"{1e6 * cost:.0f}"]


if __name__ == "__main__":
    print(hardware(), end="\n\n")
    print_table(["Method", *DATASETS, "µs per decision"], rows())
