"""Putting a model live. That ends no hold."""

from pathlib import Path

from myocal.adapting.model_backups import replace_model
from myocal.guided.files.wearers import Wearers
from myocal.guided.models.tuning import with_tuning_in
from myoctl.model.trained import Model
from myoctl.protocol.control import Control


def put_live(control: Control, model: Model, path: Path, wearer_folder: Path) -> Path | None:
    """Save a model and swap it in, if `wearer_folder` is still the present wearer's.

    It takes over the present tuning and lock. Returns where the model before is kept.
    """
    return replace_model(
        with_tuning_in(path, model),
        path,
        accept=lambda: control.reload(path),
        check=lambda: Wearers(path).require_present(wearer_folder),
    )
