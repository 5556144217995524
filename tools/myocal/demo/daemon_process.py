"""A real daemon as a child process, for the demos."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from myoctl.protocol.control import Control, listening

START_SECONDS = 120.0  # the very first start compiles the kernels


@contextmanager
def daemon_process(folder: Path, source: str) -> Iterator[tuple[Path, Control]]:
    """Run a daemon on the keys of a `[source]` table and `folder`/demo.myo, on a free port.

    Yields its config and its control socket.
    """
    config, log = folder / "demo.toml", folder / "daemon.log"
    config.write_text(
        f'[source]\n{source}\n[model]\npath = "demo.myo"\n'
        '[publish]\nendpoint = "tcp://127.0.0.1:*"\n[control]\nsocket = "control.sock"\n'
    )
    control = Control(folder / "control.sock")
    with log.open("wb") as errors:
        command = [sys.executable, "-m", "myoctl", "run", str(config)]
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=errors)
    try:
        deadline = time.monotonic() + START_SECONDS
        while not listening(control.path):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the daemon did not start:\n{log.read_text()}")
            time.sleep(0.02)
        yield config, control
    finally:
        process.terminate()
        process.wait()
