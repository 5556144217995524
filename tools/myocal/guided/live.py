"""Changing the model that the daemon runs."""

from pathlib import Path

from myocal.shelf import earlier_models, replace_model
from myoctl.control import Control
from myoctl.errors import InputError
from myoctl.model import Model
from myoctl.modelfile import load_model


def put_live(control: Control, model: Model, path: Path) -> Path | None:
    """Save a model, swap it in and resume output. Returns where the model before is kept."""
    kept = replace_model(model, path, lambda: control.reload(path))
    control.request("resume")
    return kept


def go_back(control: Control, path: Path) -> None:
    """Put the model before live. The present one is kept in turn, so this can be undone."""
    if not (earlier := earlier_models(path)):
        raise InputError("there is no earlier model")
    put_live(control, load_model(earlier[max(earlier)]), path)
