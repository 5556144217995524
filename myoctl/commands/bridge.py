from myoctl.commands import ConfigFile


def command(config: ConfigFile) -> None:
    """Send joint speeds to UDP, a serial port or ROS 2.

    The config's [bridge] table says where, and [bridge.joints] which movement drives each joint.
    Without a valid, fresh decision every speed is 0.
    """
    from myoctl.bridge.service import serve, stop_on_signals
    from myoctl.config import load_config
    from myoctl.daemon.system.logs import logging_aside

    with logging_aside():
        serve(load_config(config), stop_on_signals())
