"""One module per command. Each imports what is heavy only when it runs, so that help is quick."""

from pathlib import Path
from typing import Annotated

import typer

from myoctl.config import load_config
from myoctl.model.smoothing import Smoothing
from myoctl.support.errors import InputError

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="The TOML config file.")]

# Which daemon to talk to. Neither is needed while only one is running.
DaemonArgument = Annotated[
    Path | None, typer.Argument(metavar="[CONFIG]", help="The daemon's config, if several run.")
]
DaemonOption = Annotated[
    Path | None, typer.Option("--config", "-c", help="The daemon's config, if several run.")
]
AllOption = Annotated[
    bool, typer.Option("--all", help="Every daemon of this user and of the service.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead.")]

VoteOption = Annotated[
    int | None,
    typer.Option("--vote", help="Vote over so many decisions.", rich_help_panel="Smoothing"),
]
RejectOption = Annotated[
    float | None,
    typer.Option("--reject", help="Rest below this confidence.", rich_help_panel="Smoothing"),
]
CautionOption = Annotated[
    float | None,
    typer.Option("--caution", help="From 0, for no guard, to 1.", rich_help_panel="Smoothing"),
]
SmoothingConfig = Annotated[
    Path | None, typer.Option("--config", help="Smooth as it does.", rich_help_panel="Smoothing")
]


def require_no_config(config: Path | None) -> None:
    if config:
        raise InputError("give either --all or a config")


def chosen_smoothing(
    stored: Smoothing,
    config: Path | None,
    vote: int | None,
    reject: float | None,
    caution: float | None,
) -> Smoothing:
    """The model's smoothing, overridden by a config's and then by flags."""
    configured = stored.overridden(load_config(config).smoothing if config else {})
    flags = {"vote": vote, "forward": None if vote is None else False, "reject": reject}
    return configured.overridden(flags | {"caution": caution})
