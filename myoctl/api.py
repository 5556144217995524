"""For embedding the decoder in a program of your own. `docs/python.md` says what is promised."""

from myoctl.decoding.decision import Decision
from myoctl.decoding.decoder import Decoder
from myoctl.model import smoothing
from myoctl.model.file import load_model
from myoctl.recordings import ReadOptions, read_recording
from myoctl.support.errors import InputError

__all__ = [
    "Decision",
    "Decoder",
    "InputError",
    "ReadOptions",
    "Smoothing",
    "load_model",
    "read_recording",
]


class Smoothing(smoothing.Smoothing, frozen=True, kw_only=True):
    """The vote, rejection, guard and ramp for a `Decoder` to use in place of the model's.

    It takes the keys of a config's `[smoothing]` table. `reject` and `temper` default to what
    suits a model of version 1, and `caution` to the model's own.
    """

    reject: smoothing.Reject = 0.5
    temper: smoothing.Temper = 0.3
    caution: smoothing.Caution = None
