from myoctl.commands import DaemonArgument, DaemonOption
from myoctl.protocol.control import Control


def command(file: DaemonArgument = None, config: DaemonOption = None) -> None:
    """Let decisions out again after `pause`."""
    Control.of(file or config).request("resume")
    print("resumed")
