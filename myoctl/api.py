"""For embedding the decoder in a program of your own. `docs/python.md` says what is promised."""

from myoctl.decoding.decision import Decision
from myoctl.decoding.decoder import Decoder
from myoctl.model.file import load_model
from myoctl.model.smoothing import Smoothing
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
