from myoctl.commands import DaemonArgument, DaemonOption
from myoctl.protocol.control import Control


def command(file: DaemonArgument = None, config: DaemonOption = None) -> None:
    """Hold the output at rest until `resume`."""
    print(Control.of(file or config).request("pause")["state"])
