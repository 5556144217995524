from importlib.metadata import entry_points

import typer

from myoctl.flags import with_flags

command = typer.Typer(
    help="Serve the simulator or a recording in a device's own protocol, on loopback.",
    no_args_is_help=True,
)
for emulator in entry_points(group="myoctl.emulators"):
    command.command(emulator.name)(with_flags(emulator.load()))
