"""The settings of what follows the classifier. `myoctl.decoding` does the work."""

from collections.abc import Mapping
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from myoctl.support.errors import InputError
from myoctl.support.limits import MAX_VOTE

DEFAULT_CAUTION = 0.5
Reject = Annotated[float, Meta(ge=0, le=1, description="Rest below this confidence.")]
Temper = Annotated[
    float, Meta(gt=0, le=1, description="Forward filter: the power on each posterior.")
]
Caution = Annotated[
    Annotated[float, Meta(ge=0, le=1)] | None,
    Meta(description="The evidence that a movement needs to start; 0 turns the guard off."),
]


class Smoothing(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Stored in the model; a config's `[smoothing]` table overrides it key by key."""

    vote: Annotated[
        int,
        Meta(extra={"heading": "Smoothing"}),
        Meta(ge=1, le=MAX_VOTE, description="Decisions in a vote."),
    ] = 3
    reject: Reject = 0.0  # a threshold would reject many windows that the guard can hold
    fast_rest: Annotated[bool, Meta(description="Let rest bypass the vote.")] = False
    forward: Annotated[bool, Meta(description="Use the forward filter, not the vote.")] = False
    stay: Annotated[
        float, Meta(ge=0.5, lt=1, description="Forward filter: the chance of no change per step.")
    ] = 0.95
    temper: Temper = 1.0  # posteriors are calibrated already
    ramp: Annotated[int, Meta(ge=0, le=1000, description="Decisions to reach full speed.")] = 0
    caution: Caution = DEFAULT_CAUTION  # None in a model of version 1, which has no guard

    def overridden(self, keys: Mapping[str, Any]) -> "Smoothing":
        """These settings, with those of `keys` that are not `None` in their place."""
        given = {key: value for key, value in keys.items() if value is not None}
        try:
            return msgspec.convert(msgspec.structs.asdict(self) | given, Smoothing)
        except msgspec.ValidationError as error:
            raise InputError(f"smoothing: {error}".replace("$.", "")) from error
