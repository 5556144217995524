from pathlib import Path
from typing import Annotated

import typer

from myoctl.commands import DaemonOption
from myoctl.protocol.control import Control

command = typer.Typer(help="Record samples, cues, gaps and decisions to XDF.", no_args_is_help=True)


@command.command()
def start(
    file: Annotated[Path | None, typer.Argument(help="By default, named by the time.")] = None,
    config: DaemonOption = None,
) -> None:
    """Start recording to a new file."""
    print(f"recording to {Control.of(config).start_recording(file)}")


@command.command()
def stop(config: DaemonOption = None) -> None:
    """Finish the recording."""
    reply = Control.of(config).request("record_stop")
    print(f"saved {reply['samples']} samples to {reply['path']}")
