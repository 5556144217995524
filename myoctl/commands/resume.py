import time

from myoctl.commands import DaemonArgument, DaemonOption
from myoctl.protocol.control import Control
from myoctl.protocol.holds import CALIBRATION
from myoctl.support.errors import PassingError


def command(file: DaemonArgument = None, config: DaemonOption = None) -> None:
    """Let decisions out again.

    It ends a pause, the wearer's lock, and the hold of a calibration that was given up.
    """
    asked = time.monotonic()
    if holds := Control.of(file or config).resume(asked):
        why = "a calibration is under way" if CALIBRATION in holds else "it was stopped again"
        raise PassingError(f"the limb is still paused, as {why}")
    print("resumed")
