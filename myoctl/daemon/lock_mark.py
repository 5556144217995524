"""The wearer's lock outlives the process: the hand may still be carrying what it was locked for."""

import logging
import os
from contextlib import suppress
from pathlib import Path

from myoctl.daemon.loop import Loop

log = logging.getLogger(__name__)


def keep_lock(loop: Loop, control_socket: Path, config: Path) -> None:
    """After `start_with`: lock it if the last run left it so, and note each turn from now on."""
    mark, identity = Path(f"{control_socket}.locked"), os.fsencode(config.resolve())
    noted = False
    with suppress(OSError):
        noted = mark.read_bytes() == identity
    if noted and loop.decoder and loop.decoder.latch:
        loop.decoder.latch.set(locked=True, turned=True)  # until they have let go
        log.warning("the wearer's lock is still on; they or `myoctl resume` can lift it")

    def note(*_: object) -> None:
        """It may wait for the disk, unlike other listeners: the lock turns only at rest."""
        nonlocal noted
        latch = loop.decoder.latch if loop.decoder else None
        locked = bool(latch and (latch.locked or latch.turned))
        if locked == noted:
            return
        noted = locked
        try:
            if locked:
                mark.write_bytes(identity)
            else:
                mark.unlink(missing_ok=True)
        except OSError as error:
            log.warning("cannot note the lock in %s: %s", mark, error.strerror)

    loop.publisher.listeners += (note,)
