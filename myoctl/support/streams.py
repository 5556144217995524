"""Standard output and error whose reader may leave, as `head` does.

What is printed after that is dropped. So a command still saves its work, and its exit status is
its own. One that only prints, without end, asks `reader_gone`.
"""

import io
import os
import select
import sys
from pathlib import Path
from typing import Any, TextIO

from myoctl.support.errors import PassingError

_OUTPUT, _ERRORS = 1, 2


class _Stream(io.FileIO):
    _given_up = False

    def write(self, data: Any) -> int:
        try:
            if not self._given_up:
                return super().write(data)
        except OSError as error:
            self._given_up = True
            if self.fileno() == _OUTPUT and not isinstance(error, ConnectionError):
                raise PassingError(f"cannot write the output: {error.strerror}") from error
        return len(data)


def guard_streams() -> None:
    if sys.stdout is sys.__stdout__:
        sys.stdout = _guarded(sys.stdout, _OUTPUT)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _guarded(sys.stderr, _ERRORS)


def reader_gone() -> bool:
    """Whether standard output leads nowhere any more. It need not be written to for that."""
    output = select.poll()
    output.register(_OUTPUT, select.POLLERR | select.POLLHUP)
    return bool(output.poll(0))


def is_output(path: Path) -> bool:
    return os.path.samestat(path.stat(), os.fstat(_OUTPUT))


def _guarded(stream: TextIO | None, descriptor: int) -> TextIO:
    if stream is None:  # closed, as by `>&-`
        return Path(os.devnull).open("w", encoding="utf-8", errors="replace")
    return io.TextIOWrapper(
        io.BufferedWriter(_Stream(descriptor, "w", closefd=False)),
        stream.encoding,
        errors="backslashreplace",  # a class name may not fit the terminal's encoding
        line_buffering=bool(stream.line_buffering or getattr(stream, "write_through", False)),
    )
