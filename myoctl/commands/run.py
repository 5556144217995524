from myoctl.commands import ConfigFile


def command(config: ConfigFile) -> None:
    """Run the daemon until it is stopped."""
    from myoctl.config import load_config
    from myoctl.daemon.system.logs import logging_aside
    from myoctl.daemon.system.registration import listed

    loaded = load_config(config)
    with logging_aside(), listed(loaded) as listing:
        from myoctl.daemon.service import serve  # slow, and `pause --all` may come meanwhile

        serve(loaded, listing)
