"""A reader that leaves early, as `head` does, is no error and costs no work."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from myoctl.model.file import load_model


def unread(*command, errors_too=False, output=None):
    """The exit status and the errors of a command whose output has no reader from the start."""
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        result = subprocess.run(
            [sys.executable, "-m", *map(str, command)],
            stdout=output or pipe,
            stderr=pipe if errors_too else subprocess.PIPE,
            text=True,
            timeout=200,
        )
    return result.returncode, result.stderr


@pytest.mark.parametrize("command", ["myoctl example trigno", "myoctl --help", "myocal --version"])
def test_printing_ends_quietly(command):
    assert unread(*command.split()) == (0, "")


def test_watching_ends_even_if_there_is_nothing_to_print(tmp_path):
    assert unread("myoctl", "watch", "--endpoint", f"ipc://{tmp_path}/silent") == (0, "")


def test_an_output_file_may_be_that_pipe(model_file, recording_file):
    assert unread("myoctl", "decode", model_file, recording_file, "--out", "/dev/stdout") == (0, "")


def test_work_is_still_saved(recording_file, tmp_path):
    model = tmp_path / "arm.myo"
    assert unread("myocal", "train", recording_file, "--out", model, errors_too=True)[0] == 0
    assert load_model(model).pipeline.classes


def test_a_refusal_keeps_its_status():
    assert unread("myoctl", "example", "nothing", errors_too=True)[0] == 2


def test_output_that_is_lost_on_a_full_disk_is_an_error():
    with Path("/dev/full").open("w") as full:
        status, errors = unread("myoctl", "example", output=full)
    assert status == 1
    assert errors == "myoctl: error: cannot write the output: No space left on device\n"
