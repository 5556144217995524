"""The learner as a process: alone, at low priority, and outliving the daemon's restarts."""

import logging
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from threadpoolctl import threadpool_limits

from myocal.adapting.model_backups import model_lock
from myocal.learning.journal import journal_path, note_undone, sole_learner
from myocal.learning.learner import Learner
from myoctl.config import Config
from myoctl.protocol.control import Control, find_socket
from myoctl.protocol.shared_models import require_own_model
from myoctl.support.errors import InputError

log = logging.getLogger(__name__)

NICENESS = 10
RETRY_SECONDS = 1.0
_ABANDONED_SECONDS = 60.0


def keep_learning(config: Config, path: Path) -> NoReturn:
    """`path` is the config's model."""
    _give_way()
    with sole_learner(path), threadpool_limits(1):
        with model_lock(path):
            note_undone(path, "")
            _remove_scratch(path)
            _remove_scratch(journal_path(path))
        log.info("learning from use, for %s", path)
        learner = Learner(path)
        while True:
            try:
                require_own_model(config, path)
                learner.step(Control(find_socket(config)))
            except InputError as reason:
                learner.forget()
                with suppress(InputError):  # on a full disk it has still been logged
                    learner.say(f"standing aside: {reason}")
                time.sleep(RETRY_SECONDS)


def _give_way() -> None:
    """Low, but not the lowest: on a busy machine that would starve it in the middle of a swap."""
    os.nice(max(NICENESS - os.nice(0), 0))
    with suppress(OSError, AttributeError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _remove_scratch(path: Path) -> None:
    """The half-written files of a learner that was killed."""
    target = path.resolve()
    for scratch in target.parent.glob(f".{'[0-9a-f]' * 8}.*"):
        with suppress(OSError):
            abandoned = time.time() - scratch.stat().st_mtime > _ABANDONED_SECONDS
            if abandoned and scratch.name.split(".", 2)[2] == target.name:
                scratch.unlink()
