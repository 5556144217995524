from myoctl.commands import ConfigFile


def command(config: ConfigFile) -> None:
    """Run the daemon until it is stopped."""
    from myoctl.config import load_config
    from myoctl.daemon.system.logs import logging_aside
    from myoctl.daemon.system.registration import registered

    loaded = load_config(config)
    with logging_aside(), registered(loaded) as registration:
        from myoctl.daemon.service import serve  # slow, and `pause --all` may come meanwhile

        serve(loaded, registration)
