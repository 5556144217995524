import sys
from pathlib import Path
from typing import Annotated

import typer

from myoctl.commands import DaemonOption
from myoctl.protocol.control import Control
from myoctl.support.text import printable


def command(
    model: Annotated[Path | None, typer.Argument(help="By default, the config's model.")] = None,
    config: DaemonOption = None,
) -> None:
    """Swap in a model between two decisions. If it is refused, the old one stays."""
    control = Control.of(config)
    print(f"now running {control.reload(model)}")
    for warning in control.request("status").get("warnings", ()):
        print(printable(f"warning: {warning}"), file=sys.stderr)
