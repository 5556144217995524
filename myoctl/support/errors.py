"""The errors that blame the input or the surroundings rather than the program."""

import errno
import socket

# An address in use, or one whose interface or name server is not up yet.
_PASSING = (errno.EADDRINUSE, errno.EADDRNOTAVAIL, errno.ENODEV, socket.EAI_AGAIN)


class InputError(Exception):
    """Bad usage, config or input. Its text is one line that names the cause; commands exit 2."""


class PassingError(InputError):
    """Trouble that may mend itself. Commands exit 1, so that systemd tries again."""


def bind_error(text: str, code: int | None) -> InputError:
    return PassingError(text) if code in _PASSING else InputError(text)
