"""The Trigno emulator, and ways to talk to it."""

from myoctl_drivers.emulation.playback import Options, Playback
from myoctl_drivers.trigno.emulator import Emulator, Setup


def emulator(setup=None, **options):
    return Emulator(Playback(Options(**options)), setup or Setup())


def source(ports, port=1, **keys):
    where = {"host": "127.0.0.1", "command_port": ports[0], "emg_port": ports[port]}
    return {"driver": "trigno"} | where | keys


def ask(client, command):
    """As another program would."""
    client.sendall(command.encode() + b"\r\n\r\n")
    return client.recv(1000).decode().strip()
