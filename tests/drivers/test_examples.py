import re
import subprocess
import sys
from importlib.metadata import entry_points
from pathlib import Path

import pytest

from myoctl.commands import check
from support.waiting import free_port


@pytest.mark.parametrize("device", sorted(entry_points(group="myoctl.emulators").names))
def test_each_example_config_fits_its_emulator(device, tmp_path, capsys):
    text = (Path(__file__).parents[2] / "config" / f"{device}.toml").read_text()
    command = [sys.executable, "-m", *text.splitlines()[1].split()[1:]]
    text = text.replace("command_port =", "emg_port = 0\ncommand_port =")
    for line, key in re.findall(r"^((\w*port) = \d+)", text, re.MULTILINE):
        text = text.replace(line, f"{key} = {(port := free_port())}")
        command += [f"--{key.replace('_', '-')}", str(port)]
    (tmp_path / "c.toml").write_text(text)
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=tmp_path) as child:
        try:
            child.stdout.readline()
            check.command(tmp_path / "c.toml", connect=True, seconds=0.5)
        finally:
            child.terminate()
    said = capsys.readouterr().out
    assert "channel   1" in said
    assert "(flat)" not in said
    assert child.returncode == 0
