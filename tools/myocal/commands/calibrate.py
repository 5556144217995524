from typing import Annotated

import typer

from myocal.commands import ProtocolOption
from myocal.training.recipe import Recipe
from myoctl.commands import ConfigFile
from myoctl.model.smoothing import NewSmoothing


def command(
    config: ConfigFile,
    recipe: Recipe,
    smoothing: NewSmoothing,
    protocol: ProtocolOption = "standard",
    repetitions: Annotated[
        int | None, typer.Option(min=1, max=50, help="In place of the protocol's.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on after an interruption.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Put the model live unasked.")] = False,
) -> None:
    """Calibrate in the terminal, through the running daemon."""
    from msgspec.structs import replace

    from myocal.guided.protocol import find_protocol
    from myocal.guided.terminal import calibrate
    from myocal.training.untrained import check_recipe
    from myoctl.config import load_config

    check_recipe(recipe)
    chosen = find_protocol(protocol)
    chosen = replace(chosen, repetitions=repetitions or chosen.repetitions)
    calibrate(load_config(config), None if resume else chosen, recipe, smoothing, yes)
