"""Where calibrations are kept: a folder each, of its protocol and an XDF file for each part."""

import time
from itertools import count
from pathlib import Path

import msgspec

from myocal.dataset.examples import class_runs
from myocal.guided.prompter import Turn
from myocal.guided.protocol import Protocol
from myoctl.config import Config
from myoctl.recordings import read_recording
from myoctl.support.errors import InputError
from myoctl.support.files import make_folder, write_text

UNFINISHED = ".unfinished.json"  # the protocol, until its last repetition is on disk
_ADDITION = ".addition"  # a round to add to a model, which is too little to train one


def model_path(config: Config) -> Path:
    if not config.model.path:
        raise InputError(f"{config.path} has no model.path, so a model would have nowhere to go")
    return config.model.path


def archive_folder(config: Config) -> Path:
    model = model_path(config)
    return model.with_name(f"{model.stem}-calibrations")


def unused_path(folder: Path, prefix: str = "", suffix: str = "") -> Path:
    """Named by the time alone: nothing that a user typed goes into a file's name."""
    stamp = time.strftime(f"{prefix}%Y%m%d-%H%M%S")
    make_folder(folder)
    paths = (folder / f"{stamp}{f'-{n}' if n > 1 else ''}{suffix}" for n in count(1))
    return next(path for path in paths if not path.exists())


def mark_unfinished(folder: Path, protocol: Protocol) -> None:
    make_folder(folder)
    write_text(folder / UNFINISHED, msgspec.json.encode(protocol).decode())


def mark_addition(folder: Path) -> None:
    make_folder(folder)
    write_text(folder / _ADDITION, "")


def is_addition(folder: Path) -> bool:
    return (folder / _ADDITION).exists()


def find_unfinished(archive: Path) -> tuple[Path, Protocol] | None:
    """The newest calibration, if it was interrupted."""
    folders = sorted(path for path in archive.glob("2*") if path.is_dir())
    folders = [folder for folder in folders if not is_addition(folder)]
    try:
        mark = (folders[-1] / UNFINISHED).read_bytes()
        return folders[-1], msgspec.json.decode(mark, type=Protocol)
    except (IndexError, OSError, msgspec.DecodeError):
        return None


def turns_left(folder: Path, protocol: Protocol) -> list[Turn]:
    done = set()
    for part in sorted(folder.glob("*.xdf")):
        try:
            recording = read_recording(part)
        except InputError:  # cut off before its first samples
            part.rename(part.with_name(f".{part.name}"))
            continue
        for run in class_runs(recording, protocol.movements):
            assert recording.rep is not None
            if run.stop - run.start > 0.9 * protocol.hold_s * recording.rate:
                done.add((protocol.movements[run.label], int(recording.rep[run.start])))
    return [turn for turn in protocol.turns() if turn not in done]
