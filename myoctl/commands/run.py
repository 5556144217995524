from myoctl.commands import ConfigFile


def command(config: ConfigFile) -> None:
    """Run the daemon until it is stopped."""
    from myoctl.config import load_config
    from myoctl.daemon.logs import logging_aside
    from myoctl.daemon.service import serve

    with logging_aside():
        serve(load_config(config))
