import signal
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer


def command(
    seconds: Annotated[float, typer.Option(min=0.1, help="How long to run.")] = 18.0,
) -> None:
    """Simulate an arm, calibrate on it, and watch the real daemon decode it."""
    from myocal.demo import run_demo

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that the daemon is stopped too
    with tempfile.TemporaryDirectory(prefix="myocal-") as folder:
        run_demo(Path(folder), seconds)
