from myoctl.commands import AllOption, DaemonArgument, DaemonOption, require_no_config
from myoctl.protocol.all_daemons import pause_all
from myoctl.protocol.control import NotRunning
from myoctl.protocol.pausing import pause
from myoctl.support.errors import PassingError
from myoctl.support.text import printable


def command(
    file: DaemonArgument = None, config: DaemonOption = None, every: AllOption = False
) -> None:
    """Hold the output at rest until `resume`.

    The pause lasts through restarts and reboots.
    """
    if not every:
        print(pause(file or config))
        return
    require_no_config(file or config)
    if not (daemons := pause_all()):
        raise NotRunning("no daemon of this user or of the service is running")
    for daemon in daemons:
        print(printable(f"{daemon['name']}: {'NOT PAUSED' if 'error' in daemon else 'paused'}"))
    faults = [f"could not pause {d['name']} ({d['error']})" for d in daemons if "error" in d]
    faults += [f"{d['name']} is paused, but {d['unstored']}" for d in daemons if d.get("unstored")]
    if faults:
        raise PassingError(printable("; ".join(faults)))
