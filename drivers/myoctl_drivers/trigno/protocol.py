"""The Trigno SDK: its ports and rates, and the framing of commands and replies."""

import time

from myoctl.source import LinkError
from myoctl_drivers.link import Link

COMMAND_PORT, EMG_PORT, LEGACY_EMG_PORT = 50040, 50043, 50041
FRAME_SECONDS = 0.0135
SLOTS = ROW_WIDTH = 16
END = b"\r\n\r\n"
OK, INVALID, CANNOT = "OK", "INVALID COMMAND", "CANNOT COMPLETE"

REPLY_SECONDS = 10.0  # START and STOP are answered only once the hardware has
_LONGEST_REPLY = 4096


def compatible_rows(upsample: bool, legacy: bool) -> int:
    """Rows per frame with backwards compatibility on. With it off, the sensors' modes decide."""
    return 27 if upsample else 26 if legacy else 15


class Commands:
    """The command port: one command at a time, each with its one reply."""

    def __init__(self, link: Link) -> None:
        self.link, self._received = link, b""
        self.stopped = False  # by a trigger, unasked
        self.banner = self._reply("the connection")

    def ask(self, command: str) -> str | None:
        """The reply in capitals; None from a server too old to know the command."""
        self.link.send(command.encode() + END)
        reply = self._reply(command).upper()
        return None if reply == INVALID else reply

    def do(self, command: str, required: bool = False) -> bool:
        """Have a command carried out. False if the server does not know it."""
        reply = self.ask(command)
        if reply == OK or (reply is None and not required):
            return reply == OK
        cause = "; is it the master, and is no other program acquiring?" if reply == CANNOT else ""
        raise LinkError(f"{self.link.name} answers {command} with {reply or INVALID}{cause}")

    def number(self, query: str) -> float | None:
        reply = self.ask(query)
        try:
            value = None if reply is None else float(reply.replace(",", "."))
        except ValueError:
            value = -1
        if value is not None and not 0 <= value < 1e6:
            raise LinkError(f"{self.link.name} answers {query} with {reply}, not with a number")
        return value

    def listen(self) -> None:
        """Take in what came unasked, while streaming."""
        self._receive(0)
        while END in self._received:
            self._next()
        if self.stopped:
            raise LinkError(f"{self.link.name} stopped acquiring, on its stop trigger")

    def _reply(self, command: str) -> str:
        deadline = time.monotonic() + REPLY_SECONDS
        while time.monotonic() < deadline:
            if END in self._received:
                if reply := self._next():
                    return reply
            elif not self._receive(REPLY_SECONDS):
                break
        raise LinkError(f"{self.link.name} does not answer {command}; is it the command port?")

    def _receive(self, timeout: float) -> bool:
        self._received += (piece := self.link.receive(_LONGEST_REPLY, timeout))
        if END not in self._received and len(self._received) > _LONGEST_REPLY:
            raise LinkError(f"{self.link.name} sends no replies; is it the command port?")
        return bool(piece)

    def _next(self) -> str:
        """The next packet, without the lines that answer nothing."""
        packet, _, self._received = self._received.partition(END)
        lines = [line.strip() for line in packet.decode("ascii", "replace").splitlines()]
        self.stopped |= "STOPPED" in lines
        asked = [x for x in lines if x != "STOPPED" and not x.upper().endswith("PAIR COMPLETE")]
        return " ".join(asked).strip()
