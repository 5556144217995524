import signal
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from myocal.commands import NoBrowser, PortOption


def command(
    seconds: Annotated[
        float | None, typer.Option(min=0.1, help="How long to run: 18, or with --ui until Ctrl-C.")
    ] = None,
    ui: Annotated[bool, typer.Option("--ui", help="Calibrate it in the web page.")] = False,
    port: PortOption = 0,
    no_browser: NoBrowser = False,
) -> None:
    """Calibrate on a simulated arm, and watch the daemon decode it."""
    from myocal.demo.simulated_arm import run_demo, run_page_demo

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that the daemon is stopped too
    with tempfile.TemporaryDirectory(prefix="myocal-") as folder:
        if ui:
            run_page_demo(Path(folder), port, not no_browser, seconds)
        else:
            run_demo(Path(folder), seconds or 18.0)
