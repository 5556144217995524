"""Going back to the last calibration."""

from contextlib import suppress
from pathlib import Path

from myocal.adapting.anchor import has_learnt
from myocal.adapting.model_backups import digest, model_lock, overwrite_model
from myocal.adapting.rotated_model import last_calibration
from myocal.learning.journal import note_change, note_undone
from myoctl.model.file import load_model
from myoctl.protocol.control import Control, NotRunning
from myoctl.support.errors import InputError


def back_to_calibration(control: Control | None, path: Path) -> bool:
    """Undo all that use has taught the model at `path`, and say whether there was anything.

    A running learner then leaves that model alone, or it would only learn the same again.
    """

    def reload() -> None:
        with suppress(NotRunning):  # it will read the file when it starts
            if control:
                control.reload(path)

    with model_lock(path):
        if not has_learnt(model := load_model(path)):
            return False
        overwrite_model(last_calibration(model), path, reload)
        with suppress(InputError):  # the model matters more than the note
            note_undone(path, digest(path))
            note_change(path, "Went back to the last calibration, as asked")
    return True
