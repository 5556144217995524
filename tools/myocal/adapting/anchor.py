"""The calibration that an adapted model carries inside it.

Every adaptation starts from this anchor or is drawn back to it, so errors cannot add up from day
to day, and going back needs no other file.
"""

import numpy as np
from msgspec.structs import replace

from myocal.adapting.rotation import Rotation, as_array, from_array, rotations, wiring
from myoctl.model.controllers import CONTROLLERS
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Arrays, Model, prefixed
from myoctl.support.arrays import Array
from myoctl.support.flags import flag_name

# All that adapting may change.
_ADAPTED = (
    *("lda.means", "lda.temperature", "guard.typical", "maps", "rotation"),
    *("speed.patterns", "health.limits", "health.gain"),
)


def why_not_adaptable(pipeline: Pipeline) -> str | None:
    flag = flag_name(CONTROLLERS[pipeline.controller].flag)
    refusal = f"a model trained with {flag} cannot be adapted; train it again"
    return None if pipeline.can.adapt else refusal


def rotation_of(model: Model) -> Rotation:
    """A model of version 1 tells it only by its wiring."""
    if "rotation" in model.arrays:
        return from_array(model.arrays.get("rotation", 3))
    pipeline = model.pipeline
    whole = rotations(pipeline, fractions=False)
    return next((r for r in whole if tuple(wiring(pipeline, r)) == pipeline.wiring), Rotation())


def rewired(model: Model, rotation: Rotation) -> Model:
    """Reading the columns that this rotation calls for, with the arrays as they are."""
    columns = tuple(wiring(model.pipeline, rotation).tolist())
    pipeline = replace(model.pipeline, wiring=() if list(columns) == sorted(columns) else columns)
    return Model(pipeline, model.arrays).updated({"rotation": as_array(rotation)})


def anchor_of(model: Model) -> Model:
    """The model as its last calibration left it. One that carries no anchor is its own."""
    kept, stored = model.arrays.under("anchor"), model.arrays.stored
    if "rotation" not in kept:
        return model
    arrays = {name: array for name, array in stored.items() if not name.startswith("anchor.")}
    arrays |= {name: kept.get(name, *stored[name].shape) for name in _ADAPTED if name in arrays}
    if "triangle" in kept:
        covariance = np.zeros(stored["lda.covariance"].shape)
        upper = np.triu_indices(len(covariance))
        covariance[upper] = covariance.T[upper] = kept.get("triangle", len(upper[0]))
        arrays["lda.covariance"] = covariance
    anchor = Model(model.pipeline, Arrays(arrays, model.arrays.source))
    return rewired(anchor, rotation_of(anchor))


def anchored(model: Model, anchor: Model, cued: Rotation, learnt: bool) -> Model:
    """`model`, carrying its anchor, and the rotation that a cued gesture last showed."""
    stored = rewired(anchor, rotation_of(anchor)).arrays.stored
    kept = {name: stored[name] for name in _ADAPTED if name in stored}
    kept |= {"cued": as_array(cued), "learnt": np.array(int(learnt))}
    old, new = stored.get("lda.covariance"), model.arrays.stored.get("lda.covariance")
    if old is not None and new is not None and new is not old:
        # Half of one covariance and the other at half the precision: the file keeps its size.
        kept["triangle"] = old[np.triu_indices(len(old))]
        model = model.updated({"lda.covariance": _single(new)})
    return model.updated(prefixed("anchor", kept))


def cued_rotation(model: Model) -> Rotation:
    kept = model.arrays.under("anchor")
    return from_array(kept.get("cued", 3)) if "cued" in kept else rotation_of(model)


def has_learnt(model: Model) -> bool:
    """Whether unlabelled use has changed it since it was last calibrated."""
    return bool(model.arrays.stored.get("anchor.learnt", np.array(0)).any())


def _single(covariance: Array) -> Array:
    variance = covariance.diagonal()
    fits = variance.min() > 1e-30 and variance.max() < 1e30
    return covariance.astype(np.float32) if fits else covariance
