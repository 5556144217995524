"""The `myoctl` entry point, and the conventions that `myocal` shares with it."""

import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence
from types import ModuleType

import typer

from myoctl import commands
from myoctl.support.errors import InputError, PassingError
from myoctl.support.flags import GroupedCommand, with_flags
from myoctl.support.light_install import naming_missing_packages
from myoctl.support.streams import guard_streams


def main() -> None:
    # The daemon's few matrices are small: a BLAS thread pool would cost memory and add jitter.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    dispatch("myoctl", "Turn live EMG into decisions for a prosthesis or exoskeleton.", commands)


def dispatch(program: str, summary: str, package: ModuleType) -> None:
    guard_streams()
    _leave_closed_folder()
    try:
        try:
            with naming_missing_packages():
                application(summary, package, sys.argv[1:2])(prog_name=program)
        finally:
            sys.stdout.flush()  # now, as a failure at exit would be a traceback
    except InputError as error:
        print(f"{program}: error: {' '.join(str(error).splitlines())}", file=sys.stderr)
        sys.exit(1 if isinstance(error, PassingError) else 2)


def _leave_closed_folder() -> None:
    """As after `sudo -u` in a home folder. There, even asking whether a file exists is an error."""
    if not os.access(os.curdir, os.X_OK):
        print("note: the current folder is closed to this user; working from /", file=sys.stderr)
        os.chdir("/")


def application(summary: str, package: ModuleType, wanted: Sequence[str] = ()) -> typer.Typer:
    """Each module of `package` holds a `command`. If one is `wanted`, no other is imported."""
    app = typer.Typer(
        help=summary,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # plain help starts several times sooner
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    names = [module.name for module in pkgutil.iter_modules(package.__path__)]
    for name in [name for name in names if name in wanted] or names:
        command = importlib.import_module(f"{package.__name__}.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name, cls=GroupedCommand)(with_flags(command))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("myoctl"))
        raise typer.Exit


def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass
