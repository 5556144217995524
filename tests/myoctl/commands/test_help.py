import pkgutil
import re
from typing import Annotated

import pytest
import typer
from msgspec import Meta, Struct
from typer.testing import CliRunner

import myocal.commands
import myoctl.commands
from myoctl.cli import application
from myoctl.support.flags import GroupedCommand, heading, with_flags

MANY = 12  # flags
COMMANDS = [
    pytest.param(package, module.name, id=f"{package.__name__}.{module.name}")
    for package in (myoctl.commands, myocal.commands)
    for module in pkgutil.iter_modules(package.__path__)
]


def help_of(app, *words):
    result = CliRunner().invoke(app, [*words, "--help"], terminal_width=78)  # what 80 columns give
    assert result.exit_code == 0, result.output
    return result.output


def sections(text):
    """The flags under each heading."""
    found = re.findall(r"^(\w.*):\n((?:  .*\n)+)", text, re.MULTILINE)
    return {name: re.findall(r"^  (?:-\w, )?(--[\w-]+)", rows, re.M) for name, rows in found}


@pytest.mark.parametrize(("package", "name"), COMMANDS)
def test_a_summary_fits_on_its_line(package, name):
    listed = help_of(application("", package)).partition("Commands:")[2]
    (summary,) = re.findall(rf"^  {name} +(.*)", listed, re.MULTILINE)
    assert summary.endswith(".")
    assert not summary.endswith("...")


@pytest.mark.parametrize(("package", "name"), COMMANDS)
def test_every_flag_is_shown_and_many_are_grouped(package, name):
    app = application("", package, [name])
    parameters = typer.main.get_command(app).commands[name].params
    flags = [p.opts[0] for p in parameters if p.param_type_name == "option"]
    groups = [group for group in sections(help_of(app, name)).values() if group]
    assert sorted(flag for group in groups for flag in group) == sorted([*flags, "--help"])
    assert len(groups) > len(flags) // MANY


def test_a_field_stands_under_the_last_heading_or_else_its_structs_name():
    class MotorSettings(Struct):
        torque: float = 1.0
        port: Annotated[int, heading("Link"), Meta(ge=0)] = 0
        baud: int = 9600

    def command(motor: MotorSettings, dry: bool = False):
        pass

    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(cls=GroupedCommand)(with_flags(command))
    assert sections(help_of(app)) == {
        "Options": ["--dry", "--help"],
        "Motor settings": ["--torque"],
        "Link": ["--port", "--baud"],
    }
