"""Starting LibEMG's side of a comparison, and reading its answer."""

import json
import subprocess
import sys
from contextlib import AbstractContextManager, suppress
from typing import Any

from bench.shared.common import ROOT, started


def peer(task: str, *arguments: object) -> AbstractContextManager["subprocess.Popen[str]"]:
    """A task of `bench.speed.peer`, in LibEMG's environment, which is made on first use."""
    subprocess.run(["make", "-s", "-C", ROOT, ".venv-libemg/installed"], check=True)
    command = [ROOT / ".venv-libemg/bin/python", "-W", "ignore", "-m", "bench.speed.peer", task]
    variables = {"PYTHONPATH": str(ROOT / "tools"), "PYTHONWARNINGS": "ignore"}
    return started(*command, *map(json.dumps, arguments), **variables, OPENBLAS_NUM_THREADS="1")


def answer(process: "subprocess.Popen[str]") -> Any:
    """The first line of JSON, as the peer's libraries print greetings of their own."""
    for line in process.stdout or ():
        with suppress(ValueError):
            return json.loads(line)
    sys.exit("the peer gave no answer")


def ask_peer(task: str, *arguments: object) -> Any:
    with peer(task, *arguments) as process:
        return answer(process)
