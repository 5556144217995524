"""Writing files so that a failure never leaves half of one."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from myoctl.support.errors import InputError
from myoctl.support.streams import is_output


def require_distinct(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any long work, an output that has no folder or would replace an input."""
    if not output.parent.is_dir():
        raise InputError(f"cannot write {output}: there is no folder {output.parent}")
    if output.is_file() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output} is also an input; choose another name for the output")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {folder}: {error.strerror}") from error


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")


def sync(*paths: Path) -> None:
    """Wait until these files, or the names in these folders, would outlast a power cut."""
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    try:
        if path.is_char_device() or path.is_fifo():  # such as /dev/stdout: nothing to replace
            try:
                yield path
            except BrokenPipeError:
                if not is_output(path):  # whose reader may stop early, as `head` does
                    raise
            return
        target = path.resolve()  # write through a symbolic link, not over it
        scratch = target.with_name(f".{uuid.uuid4().hex[:8]}.{target.name}")
        try:
            yield scratch
            sync(scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
