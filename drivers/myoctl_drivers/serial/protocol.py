"""A line of numbers per sample, as `Serial.println` and Arduino's plotter have them."""

import re

LONGEST_LINE = 8192
_LINE_END = re.compile(rb"[\r\n]+")
_LABEL = re.compile(rb"(?<![^\s,;])[A-Za-z_][\w.-]*\s*[:=]")
_SEPARATORS = bytes.maketrans(b",;", b"  ")


class Lines:
    """Whole lines out of bytes that may be cut anywhere. Blank lines and `#` comments are none."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, received: bytes) -> list[bytes]:
        *lines, self._rest = _LINE_END.split(self._rest + received)
        if len(self._rest) > LONGEST_LINE:
            self._rest = b"?"  # which keeps its end from being read as a line
        return [line for line in map(bytes.strip, lines) if line and not line.startswith(b"#")]


def numbers(line: bytes) -> list[float]:
    """Empty for a line that holds anything else."""
    if b":" in line or b"=" in line:
        line = _LABEL.sub(b" ", line)
    try:
        return [float(word) for word in line.translate(_SEPARATORS).split()]
    except ValueError:
        return []
