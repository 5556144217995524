"""Reading recordings."""

from os import PathLike
from pathlib import Path

from myoctl.errors import InputError
from myoctl.read_options import ReadOptions
from myoctl.recordings.npz import read_npz, write_npz
from myoctl.recordings.own_xdf import read_own_xdf
from myoctl.recordings.recording import UNLABELLED, Recording

__all__ = ["UNLABELLED", "ReadOptions", "Recording", "read_recording", "write_npz"]


def read_recording(path: str | PathLike[str], options: ReadOptions | None = None) -> Recording:
    """Read a file, or raise `InputError` saying what is wrong with it."""
    path = Path(path)
    try:
        if path.suffix.lower() == ".xdf" and (recording := read_own_xdf(path)):
            return recording
        return read_npz(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
