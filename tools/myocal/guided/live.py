"""Changing the model that the daemon runs."""

from pathlib import Path

from myocal.adapting.model_backups import earlier_models, replace_model
from myocal.guided.tuning import with_tuning_in
from myoctl.model.file import load_model
from myoctl.model.trained import Model
from myoctl.protocol.control import Control
from myoctl.support.errors import InputError


def put_live(control: Control, model: Model, path: Path) -> Path | None:
    """Save a model, swap it in and resume output. Returns where the model before is kept."""
    kept = replace_model(with_tuning_in(path, model), path, lambda: control.reload(path))
    control.request("resume")
    return kept


def go_back(control: Control, path: Path) -> None:
    """Put the model before live. The present one is kept in turn, so this can be undone."""
    if not (earlier := earlier_models(path)):
        raise InputError("there is no earlier model")
    put_live(control, load_model(earlier[max(earlier)]), path)
