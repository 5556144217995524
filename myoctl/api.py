"""For embedding the decoder in a program of your own. `docs/python.md` says what is promised."""

from myoctl.decision import Decision
from myoctl.decoder import Decoder
from myoctl.errors import InputError
from myoctl.modelfile import load_model
from myoctl.recordings import ReadOptions, read_recording
from myoctl.smoothing import Smoothing

__all__ = [
    "Decision",
    "Decoder",
    "InputError",
    "ReadOptions",
    "Smoothing",
    "load_model",
    "read_recording",
]
