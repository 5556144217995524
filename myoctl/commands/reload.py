from pathlib import Path
from typing import Annotated

import typer

from myoctl.commands import DaemonOption
from myoctl.protocol.control import Control


def command(
    model: Annotated[Path | None, typer.Argument(help="By default, the config's model.")] = None,
    config: DaemonOption = None,
) -> None:
    """Swap in a model between two decisions. If it is refused, the old one stays."""
    print(f"now running {Control.of(config).reload(model)}")
