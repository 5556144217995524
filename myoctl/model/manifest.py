"""A pipeline as plain keys, which a model's file and the daemon's status both hold."""

from typing import Any

import msgspec

from myoctl.model.controllers import DEFAULT_CONTROLLER
from myoctl.model.pipeline import Pipeline


def keys_of(pipeline: Pipeline) -> dict[str, Any]:
    """With `regress`, by which released programs tell the controller."""
    keys: dict[str, Any] = msgspec.to_builtins(pipeline)
    return keys | {"regress": pipeline.controller == "regression"}


def pipeline_of(keys: dict[str, Any]) -> Pipeline:
    """The pipeline that this release or an earlier one described. Raises `ValidationError`."""
    keys = dict(keys)
    regress = msgspec.convert(keys.pop("regress", False), bool)
    keys.setdefault("controller", "regression" if regress else DEFAULT_CONTROLLER)
    return msgspec.convert(keys, Pipeline)
