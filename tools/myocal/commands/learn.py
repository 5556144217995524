from myoctl.commands import ConfigFile


def command(config: ConfigFile) -> None:
    """Learn from use, beside the running daemon.

    It finds turned electrodes and follows drift with no cues, until it is stopped.
    `myocal revert` undoes what it has learnt.
    """
    import logging
    import signal
    import sys

    from myocal.guided.files.calibrations import model_path
    from myocal.learning.service import keep_learning
    from myoctl.config import load_config

    loaded = load_config(config)
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, lambda *_: sys.exit(0))
    keep_learning(loaded, model_path(loaded))
