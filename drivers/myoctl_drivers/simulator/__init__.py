"""A simulated forearm: the source for anyone without an amplifier or a recording."""

from myoctl_drivers.simulator.anatomy import MOVEMENTS
from myoctl_drivers.simulator.arm import Arm, ArmSettings
from myoctl_drivers.simulator.driver import Simulator
from myoctl_drivers.simulator.routine import Routine, record

__all__ = ["MOVEMENTS", "Arm", "ArmSettings", "Routine", "Simulator", "record"]
