import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from myocal.guided.calibration.readiness import require_ready
from myocal.guided.cues.protocol import find_protocol
from myocal.training.recipe import Recipe
from myoctl.config import load_config
from myoctl.daemon.system.registration import registered
from myoctl.support.errors import InputError
from support.processes import write_config

WELL = {"connected": True, "problem": None, "rate": 1000.0, "channels": 8}


def arm(folder, name="left", model="arm.myo"):
    return load_config(write_config(folder / f"{name}.toml", model={"path": model}))


def check(config, status=WELL, **recipe):
    daemon = SimpleNamespace(request=lambda _: status, require_sees=lambda *_: None)
    require_ready(config, daemon, find_protocol("hand"), Recipe(**recipe))


@pytest.mark.parametrize("recipe", [{}, {"features": "htd", "window_ms": 400, "step_ms": 200}])
def test_a_sound_setup_passes_and_no_file_is_left(tmp_path, recipe):
    check(arm(tmp_path), **recipe)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["left.toml"]


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [
        ({"layout": "8x8"}, "does not fit 8 channels"),
        ({"layout": "absent.toml"}, "cannot read layout"),
        ({"spatial": "laplacian"}, "where the electrodes lie"),
        ({"use_channels": "1-9"}, "--use-channels"),
        ({"dofs": "wrist=flexion:extension"}, "flexion"),
        ({"effort": True}, "--effort"),
    ],
)
def test_settings_that_cannot_give_a_model_are_refused(tmp_path, recipe, cause):
    with pytest.raises(InputError, match=cause):
        check(arm(tmp_path), **recipe)


def test_a_model_that_could_not_be_saved_is_refused(tmp_path, monkeypatch):
    (tmp_path / "folder.myo").mkdir()
    for model, cause in [("left.toml/arm.myo", "cannot create"), ("folder.myo", "not a file")]:
        with pytest.raises(InputError, match=cause):
            check(arm(tmp_path, model=model))
    with registered(arm(tmp_path, "right")), pytest.raises(InputError, match="model of right"):
        check(arm(tmp_path))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1 << 20))
    with pytest.raises(InputError, match="1 MiB free"):
        check(arm(tmp_path))


def test_a_source_that_is_off_is_refused(tmp_path):
    with pytest.raises(InputError, match="no signal: refused"):
        check(arm(tmp_path), WELL | {"connected": False, "problem": "refused"})


def test_training_works_from_a_folder_that_is_closed_to_the_user(recording_file, tmp_path):
    (closed := tmp_path / "home").mkdir()
    as_a_user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] * (os.getuid() == 0)
    train = [sys.executable, "-m", "myocal", "train", recording_file, "--out", tmp_path / "a.myo"]
    command = ["sh", "-c", 'chmod 0 . && exec "$@"', "-", *as_a_user, *train]
    result = subprocess.run(command, cwd=closed, capture_output=True, text=True)
    closed.chmod(0o700)
    assert "closed to this user" in result.stderr
    assert result.returncode == 0, result.stderr
