import shutil
from pathlib import Path
from unittest.mock import Mock

import pytest

import myocal.commands
from myocal.adapting.model_backups import earlier_models
from myocal.commands import read_all
from myocal.guided.files.wearers import Wearers
from myoctl.cli import application
from myoctl.support.errors import InputError


@pytest.fixture
def path(tmp_path):
    (tmp_path / "arm.myo").write_text("first")
    (tmp_path / "arm.old1.myo").write_text("first, earlier")
    return tmp_path / "arm.myo"


def test_each_wearer_gets_their_own_models_back(path):
    wearers = Wearers(path)
    assert wearers.folder == path.with_name("arm-calibrations")
    wearers.switch(wearers.add("../Sam"), Mock())
    assert wearers.folder == path.with_name("arm-wearer2-calibrations")
    assert wearers.lacks_model()
    assert not earlier_models(path)

    path.write_text("second")
    wearers.switch(0, Mock())
    assert (path.read_text(), earlier_models(path)[1].read_text()) == ("first", "first, earlier")
    for _ in range(2):
        Wearers(path).switch(1, Mock())
        assert (path.read_text(), earlier_models(path)) == ("second", {})


def test_a_model_that_the_daemon_refuses_changes_nothing(path):
    refuse = Mock(reload=Mock(side_effect=InputError("it has other electrodes")))
    wearers = Wearers(path)
    wearers.switch(wearers.add("Sam"), refuse)  # who has no model to refuse
    path.write_text("second")
    with pytest.raises(InputError, match="other electrodes"):
        wearers.switch(0, refuse)
    assert (wearers.read().present, path.read_text()) == (1, "second")
    wearers.switch(0, Mock())
    assert path.read_text() == "first"


def test_the_wearer_stays_unless_the_daemon_has_let_go_of_their_model(path):
    wearers = Wearers(path)
    with pytest.raises(InputError, match="hangs"):
        wearers.switch(wearers.add("Sam"), Mock(unload=Mock(side_effect=InputError("it hangs"))))
    assert (wearers.read().present, path.read_text()) == (0, "first")
    assert earlier_models(path)[1].read_text() == "first, earlier"


@pytest.mark.parametrize("command", ["train", "adapt"])
def test_a_model_made_at_the_command_line_does_not_go_to_a_wearer_who_came_meanwhile(
    command, model_file, recording_file, tmp_path, monkeypatch
):
    wearers = Wearers(path := Path(shutil.copy(model_file, tmp_path)))

    def change_wearer(*arguments):
        wearers.switch(wearers.add("Sam"), Mock())
        return read_all(*arguments)

    monkeypatch.setattr(f"myocal.commands.{command}.read_all", change_wearer)
    given = [path] * (command == "adapt") + [recording_file, "--out", path]
    with pytest.raises(InputError, match="the wearer has changed"):
        application("", myocal.commands)([command, *map(str, given)])
    assert not path.exists()


def test_bad_names_numbers_and_lists_are_refused(path):
    wearers = Wearers(path)
    for name, reason in [(" ", "name first"), ("first  WEARER", "has that name")]:
        with pytest.raises(InputError, match=reason):
            wearers.add(name)
    with pytest.raises(InputError, match="no such wearer"):
        wearers.switch(-1, Mock())
    path.with_name("arm-wearers.json").write_text('{"present": 3}')
    with pytest.raises(InputError, match="list of wearers"):
        wearers.read()
