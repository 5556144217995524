from typing import Annotated

import typer

from myocal.commands import ProtocolOption
from myocal.training.recipe import Recipe
from myoctl.commands import ConfigFile
from myoctl.model.smoothing import NewSmoothing
from myoctl.support.errors import InputError


def command(
    config: ConfigFile,
    recipe: Recipe,
    smoothing: NewSmoothing,
    protocol: ProtocolOption = "standard",
    repetitions: Annotated[
        int | None, typer.Option(min=1, max=50, help="In place of the protocol's.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on after an interruption.")] = False,
    add: Annotated[
        bool, typer.Option("--add", help="Add a round in another arm position to the model.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Put the model live unasked.")] = False,
) -> None:
    """Calibrate in the terminal, through the running daemon."""
    from msgspec.structs import replace

    from myocal.guided.protocol import find_protocol
    from myocal.guided.terminal import add_position, calibrate
    from myocal.training.untrained import check_recipe
    from myoctl.config import load_config

    check_recipe(recipe)
    chosen = find_protocol(protocol)
    if add and resume:
        raise InputError("a round that adds a position is not resumed; record it again")
    if add:
        add_position(load_config(config), replace(chosen, repetitions=repetitions or 1), yes)
        return
    chosen = replace(chosen, repetitions=repetitions or chosen.repetitions)
    calibrate(load_config(config), None if resume else chosen, recipe, smoothing, yes)
