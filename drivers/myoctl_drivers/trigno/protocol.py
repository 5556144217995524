"""The Trigno SDK: its ports and rates, and the framing of commands and replies."""

import time

from myoctl.source import LinkError
from myoctl_drivers.link import Link

COMMAND_PORT, EMG_PORT, LEGACY_EMG_PORT = 50040, 50043, 50041
AUX_PORT, LEGACY_AUX_PORT = 50044, 50042
FRAME_SECONDS = 0.0135
SLOTS = ROW_WIDTH = 16
END = b"\r\n\r\n"
OK, INVALID, CANNOT = "OK", "INVALID COMMAND", "CANNOT COMPLETE"
NOT_MASTER = "CONNECTION NOT MASTER"
GONIOMETER, RMS_MODES = "23", range(68, 84)  # a sensor's type; modes that send an envelope

REPLY_SECONDS = 10.0
START_SECONDS = 30.0  # for the reply to START, and again for the first data, which can take 10 s
_LONGEST_REPLY = 4096


def compatible_rows(upsample: bool, legacy: bool) -> int:
    """Rows per frame with backwards compatibility on. With it off, the sensors' modes decide."""
    return 27 if upsample else 26 if legacy else 15


class Commands:
    """The command port: one command at a time, each with its one reply."""

    def __init__(self, link: Link) -> None:
        self.link, self._received = link, b""
        self.stopped = False  # by a trigger, unasked
        self._deposed = False  # the server has said that this connection is not the master
        self._unanswered = 0  # commands whose wait was cut short, and whose replies are yet to come

    def await_banner(self) -> None:
        self._unanswered = 1
        self._reply("the connection")
        self._unanswered = 0

    def ask(self, command: str) -> str | None:
        """The reply in capitals; None from a server too old to know the command."""
        self.link.send(command.encode() + END)
        self._unanswered += 1
        while self._unanswered:
            reply = self._reply(command).upper()
            self._unanswered -= 1
        self._deposed |= reply == NOT_MASTER
        return None if reply == INVALID else reply

    def is_master(self) -> bool:
        return self.ask("MASTER?") != "NO" and not self._deposed

    def take_master(self) -> bool:
        self._deposed = self.ask("MASTER") not in ("NEW MASTER", OK)
        return not self._deposed

    def do(self, command: str, required: bool = False) -> bool:
        """Have a command carried out. False if the server does not know it."""
        reply = self.ask(command)
        if reply == OK or (reply is None and not required):
            return reply == OK
        cause = {
            CANNOT: "; is it the master, and is no other program acquiring?",
            NOT_MASTER: "; another program is the master (see source.take_master)",
        }.get(reply or "", "")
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
        seconds = START_SECONDS if command == "START" else REPLY_SECONDS
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if END in self._received:
                if reply := self._next():
                    return reply
            elif not self._receive(seconds):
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
