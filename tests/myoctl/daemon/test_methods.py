"""Every feature and classifier trains, is saved, and gives live what it gives offline."""

import pytest

from myoctl.classifiers import classifier_names
from myoctl.features import feature_names
from myoctl.model.file import save_model
from myoctl.recordings import write_npz
from support.processes import PATIENT, assert_as_offline
from support.signals import decoded, fitted, part, simulated

SMALL_GRID = {"grids": ((8, 2),), "movements": ("open", "close")}
NAMES = feature_names()
# Features are joined, so that a few daemons cover them all.
METHODS = [
    ("+".join(NAMES[index :: len(classifier_names())]), classifier)
    for index, classifier in enumerate(classifier_names())
]


@pytest.mark.parametrize(("features", "classifier"), METHODS)
def test_live_decisions_are_those_of_decode(start_daemon, tmp_path, features, classifier):
    model = fitted(simulated(**SMALL_GRID), features=features, classifier=classifier, step_ms=75)
    recording = part(simulated(2, 1, **SMALL_GRID), 0, 4500)
    save_model(model, tmp_path / "arm.myo")
    write_npz(recording, tmp_path / "arm.npz")
    source = {"driver": "replay", "path": tmp_path / "arm.npz", "speed": 2}
    daemon = start_daemon(source, tmp_path / "arm.myo", safety=PATIENT)
    daemon.until(state="stopped")
    assert_as_offline(daemon.decisions(), decoded(model, recording))
    # By `raw`, as the guard rightly distrusts some of these odd mixtures of features.
    assert {"open", "close"} <= {message["raw"] for message in daemon.messages}
    assert any(message["speed"] for message in daemon.messages)
