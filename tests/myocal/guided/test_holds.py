"""A calibration holds the limb, ends only its own hold, and belongs to the wearer who began it."""

import shutil
from contextlib import closing

import pytest

from myocal.guided import terminal
from myocal.guided.calibration.hold import CalibrationHold
from myocal.guided.cues.protocol import Protocol
from myocal.guided.files.wearers import Wearers
from myocal.training.recipe import Recipe
from myoctl.config import load_config
from myoctl.model.file import load_model
from myoctl.model.smoothing import Smoothing
from myoctl.protocol.control import Control
from myoctl.support.errors import InputError
from support.processes import PATIENT, background, line_with, run

FAST = {"driver": "simulator", "speed": 8}
SHORT = Protocol(movements=("open", "close"), repetitions=2)
SETTINGS = (Recipe(), Smoothing(), True)


@pytest.fixture
def path(model_file, tmp_path):
    shutil.copy(model_file, path := tmp_path / "arm.myo")
    return path


@pytest.fixture
def daemon(start_daemon, path):
    (daemon := start_daemon(FAST, path, safety=PATIENT)).until(valid=True)
    return daemon


def assert_still_since_the_pause(daemon, **last):
    daemon.until(state="paused")
    daemon.messages.clear()
    daemon.until(**last)
    assert not any(m["valid"] for m in daemon.messages + [daemon.until() for _ in range(50)])


def test_without_a_terminal_it_does_not_end_an_earlier_pause(daemon, path):
    run("myoctl", "pause", daemon.config)
    said = run("myocal", "calibrate", daemon.config, "--protocol", "hand").stdout
    assert "The limb stays at rest, as it was paused" in said
    assert_still_since_the_pause(daemon, model=load_model(path).id)
    assert daemon.status()["holds"] == ["operator"]


def test_a_pause_while_its_model_loads_is_not_undone(daemon, path, monkeypatch):
    def pause_and_reload(control, model, reload=Control.reload):
        run("myoctl", "pause", daemon.config)
        return reload(control, model)

    monkeypatch.setattr(Control, "reload", pause_and_reload)
    terminal.calibrate(load_config(daemon.config), SHORT, *SETTINGS)
    assert_still_since_the_pause(daemon, model=load_model(path).id)
    run("myoctl", "resume", daemon.config)
    daemon.until(valid=True)


def test_its_hold_outlasts_a_resume_and_a_restart_until_its_process_is_gone(start_daemon, path):
    first = start_daemon(source := {"driver": "simulator"}, path, safety=PATIENT)
    first.until(valid=True)
    with background("myocal", "calibrate", first.config) as tool:
        line_with(tool, "Relax")
        assert "is under way" in run("myoctl", "resume", first.config, status=1).stderr
        first.close()
        assert tool.wait(60) == 2
    second = start_daemon(source, path, folder=first.folder, safety=PATIENT)
    assert second.until(lambda m: m["sample"] > 500)["state"] == "paused"
    assert second.status()["holds"] == ["calibration"]
    run("myoctl", "resume", second.config)
    second.until(valid=True)


def test_there_is_one_at_a_time(daemon, path):
    wearers = Wearers(path)
    with closing(CalibrationHold(daemon.control, wearers, wearers.folder / "1")):
        for name, words in (("1", "another process"), ("2", "another calibration")):
            with pytest.raises(InputError, match=words):
                CalibrationHold(daemon.control, wearers, wearers.folder / name)
    assert [each.name for each in wearers.folder.iterdir()] == ["1"]


@pytest.mark.parametrize("stage", ["acquire", "conclude"])
def test_it_never_goes_to_a_wearer_who_came_meanwhile(daemon, path, monkeypatch, stage):
    wearers, config, before = Wearers(path), load_config(daemon.config), path.read_bytes()

    def change_wearer(*arguments, go_on=getattr(terminal, stage)):  # noqa: B008
        wearers.switch(wearers.add("Sam"), daemon.control)
        return go_on(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(terminal, stage, change_wearer)
        with pytest.raises(InputError, match=r"the wearer has changed.*--resume"):
            terminal.calibrate(config, SHORT, *SETTINGS)
    run("myoctl", "resume", daemon.config)
    assert_still_since_the_pause(daemon, state="uncalibrated")
    assert (daemon.status()["wearer"], path.exists()) == ("Sam", False)

    wearers.switch(0, daemon.control)
    assert (daemon.status()["wearer"], path.read_bytes()) == ("First wearer", before)
    terminal.resume(config, *SETTINGS)
    assert daemon.status()["model"]["classes"] == ["rest", "open", "close"]
