from myoctl.commands import AllOption, DaemonArgument, DaemonOption, require_no_config
from myoctl.protocol.all_daemons import pause_all
from myoctl.protocol.control import Control, NotRunning
from myoctl.support.errors import PassingError
from myoctl.support.text import printable


def command(
    file: DaemonArgument = None, config: DaemonOption = None, every: AllOption = False
) -> None:
    """Hold the output at rest until `resume`."""
    if not every:
        print(Control.of(file or config).request("pause")["state"])
        return
    require_no_config(file or config)
    if not (daemons := pause_all()):
        raise NotRunning("no daemon of this user or of the service is running")
    for daemon in daemons:
        print(printable(f"{daemon['name']}: {'NOT PAUSED' if 'error' in daemon else 'paused'}"))
    if failed := [f"{each['name']} ({each['error']})" for each in daemons if "error" in each]:
        raise PassingError(printable(f"could not pause {', '.join(failed)}"))
