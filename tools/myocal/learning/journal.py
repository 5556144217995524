"""What the learner is doing and has done, in a file beside the model, for others to read."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import msgspec
from msgspec.structs import replace

from myoctl.support.claims import claiming, is_claimed
from myoctl.support.errors import InputError
from myoctl.support.files import write_text

log = logging.getLogger(__name__)

MOST_CHANGES = 50


class Change(msgspec.Struct, frozen=True):
    time: float  # seconds since 1970
    reason: str


class LearnerState(msgspec.Struct, frozen=True):
    running: bool = False
    doing: str = "not running"  # for people
    changes: tuple[Change, ...] = ()  # the newest last
    undone: str = ""  # the digest of a model that was gone back to, and is to be left alone


def learner_state(model: Path) -> LearnerState:
    """Cheap enough to ask for every second."""
    state = _read(model)
    with suppress(OSError):
        if is_claimed(_lock_path(model)):
            return replace(state, running=True)
    return replace(state, running=False, doing=LearnerState().doing)


def note_doing(model: Path, doing: str) -> None:
    """This and the next two are for the holder of `model_lock`."""
    if (state := _read(model)).doing != doing:
        log.info("%s", doing)
        _write(model, replace(state, doing=doing))


def note_change(model: Path, reason: str) -> None:
    log.info("model changed: %s", reason)
    state = _read(model)
    changes = (*state.changes, Change(time.time(), reason))[-MOST_CHANGES:]
    _write(model, replace(state, changes=changes))


def note_undone(model: Path, digest: str) -> None:
    _write(model, replace(_read(model), undone=digest))


@contextmanager
def sole_learner(model: Path) -> Iterator[None]:
    """The lock ends with the process, however that ends."""
    with ExitStack() as stack:
        try:
            stack.enter_context(claiming(_lock_path(model)))
        except BlockingIOError as error:
            raise InputError(f"another `myocal learn` is already running for {model}") from error
        except OSError as error:
            raise InputError(f"cannot write beside {model}: {error.strerror}") from error
        yield


def journal_path(model: Path) -> Path:
    return model.with_name(f"{model.stem}-learning.json")


def _lock_path(model: Path) -> Path:
    return model.with_name(f".{model.name}.learner")


def _read(model: Path) -> LearnerState:
    try:
        return msgspec.json.decode(journal_path(model).read_bytes(), type=LearnerState)
    except (OSError, ValueError, msgspec.DecodeError):
        return LearnerState()


def _write(model: Path, state: LearnerState) -> None:
    write_text(journal_path(model), msgspec.json.format(msgspec.json.encode(state)).decode())
