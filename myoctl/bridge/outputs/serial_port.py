"""A line with a checksum for each command, on a port that may be unplugged at any time."""

import binascii
import errno
import os
import re
import termios
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import SplitResult, unquote

from myoctl.bridge.joints import Command
from myoctl.bridge.outputs.outage import Outage
from myoctl.support.errors import InputError

FORM = "serial:///dev/PORT?baud=115200"
DEFAULT_BAUD = 115_200
BITS_PER_BYTE = 10  # with the start and stop bits
REOPEN_SECONDS = 0.25
SLOWEST_LINE_SECONDS = 0.1  # a decision's usual life
PATIENCE_SECONDS = 0.02  # with a line that should have left by now

_PORT_ERRORS = (OSError, ValueError, termios.error)


def parse(url: SplitResult, joints: int) -> tuple[Path, int]:
    query = re.fullmatch(r"(?:baud=([1-9][0-9]{0,7}))?", url.query)
    if url.netloc or url.fragment or not url.path.startswith("/") or not query:
        raise ValueError(f"expected {FORM}")
    baud = int(query[1] or DEFAULT_BAUD)
    longest = encode(255, Command(True, {str(joint): -1.0 for joint in range(joints)}))
    if (seconds := len(longest) * BITS_PER_BYTE / baud) > SLOWEST_LINE_SECONDS:
        raise ValueError(f"at {baud} baud a line takes {1000 * seconds:.0f} ms; use a higher rate")
    return Path(unquote(url.path)), baud


def encode(seq: int, command: Command) -> bytes:
    """`$SEQ,VALID,SPEED,...*CRC`, with speeds in thousandths and a CRC-16/CCITT-FALSE."""
    speeds = [round(1000 * speed) for speed in command.speeds.values()]
    body = b",".join(b"%d" % field for field in (seq % 256, command.valid, *speeds))
    return b"$%s*%04X\n" % (body, binascii.crc_hqx(body, 0xFFFF))


class SerialPort:
    def __init__(self, path: Path, baud: int) -> None:
        try:
            import serial
        except ImportError as error:
            raise InputError("a serial port needs pyserial: pip install pyserial") from error
        with suppress(OSError):  # one that is not there yet is waited for
            if path.exists() and not path.is_char_device():
                raise InputError(f"bridge.to: {path} is not a serial port")
        self._port = serial.Serial(baudrate=baud, exclusive=True)
        self._port.port = str(path)
        self._outage = Outage(str(path))
        self._seq = 0
        self._reopen_at = 0.0
        self._free_at = 0.0  # when the last line will have left the wire

    def send(self, command: Command) -> bool:
        now = time.monotonic()
        if now < self._reopen_at:
            return True
        try:
            if not self._port.is_open:
                self._port.open()
                return False  # that can take long enough for this command to go stale
            if self._busy(now):
                return False
            self._write(encode(self._seq, command), now)
        except _PORT_ERRORS as error:
            self._outage.note(_reason(error))
            self.close()
            self._reopen_at = now + REOPEN_SECONDS
        return True

    def close(self) -> None:
        with suppress(*_PORT_ERRORS):
            while self._port.is_open and self._busy(time.monotonic()):
                time.sleep(0.001)
            if self._port.is_open and self._port.out_waiting:  # closing would wait for it
                self._port.reset_output_buffer()
        with suppress(*_PORT_ERRORS):
            self._port.close()

    def _busy(self, now: float) -> bool:
        """An adapter has a buffer that the kernel cannot see, so the baud rate is heeded too."""
        if now < self._free_at:
            return True
        return now < self._free_at + PATIENCE_SECONDS and bool(self._port.out_waiting)

    def _write(self, line: bytes, now: float) -> None:
        self._port.reset_output_buffer()  # whatever has not left yet is stale
        self._port.reset_input_buffer()  # or a board that prints would come to a halt
        self._seq += 1
        self._free_at = now + len(line) * BITS_PER_BYTE / self._port.baudrate
        try:
            os.write(self._port.fileno(), line)  # pyserial's own would wait for a full port
        except BlockingIOError:
            self._outage.note("it takes no data")
        else:
            self._outage.end()


def _reason(error: Exception) -> str:
    number = error.args[0] if error.args else None
    if number == errno.EWOULDBLOCK:
        return "another program holds it"
    return os.strerror(number).lower() if isinstance(number, int) else str(error)
