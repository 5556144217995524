"""Taking control of the server, setting it up, and leaving it as it was found."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from myoctl.source import LinkError
from myoctl_drivers.link import FAREWELL_SECONDS, Stopping
from myoctl_drivers.trigno.claim import Claim
from myoctl_drivers.trigno.protocol import CANNOT, Commands

STOP_SECONDS = 4.0  # that the hardware may take to stop, once the daemon is stopping


class Control:
    """A lost connection stays the master, so what is known of it is kept between connections.

    While the acquisition that it started runs on, the server gives control to nobody. We then
    follow: we read that acquisition as a slave, and change nothing.
    """

    def __init__(self, server: str, wanted: Mapping[str, str], take_master: bool) -> None:
        self.claim, self._wanted, self._take_master = Claim(server), wanted, take_master
        self._found: dict[str, str] = {}  # the settings that we changed, as they were before
        self.known: set[str] = set()  # the settings that this server has
        self.following = self.started = self.flowed = False

    @contextmanager
    def session(self, commands: Commands) -> Iterator[None]:
        self.following = self.started = self.flowed = False
        try:
            commands.await_banner()
            self.following = not self._become_master(commands)
        except Stopping:  # as its first connection we may be the master already
            commands.link.leave()
            with suppress(LinkError, OSError):
                if commands.is_master():
                    commands.ask("QUIT")
            raise
        with self.claim.held():
            stopping = False
            try:
                if not self.following:
                    self._configure(commands)
                yield
            except Stopping:
                stopping = True
                raise
            finally:
                commands.link.leave(STOP_SECONDS if stopping else FAREWELL_SECONDS)
                with suppress(LinkError, OSError):  # the link is lost, and so the claim stands
                    self._leave(commands, stopping)

    def start(self, commands: Commands) -> None:
        commands.stopped = False
        if not self.following:
            self.started = True
            commands.do("START", required=True)

    def set_rate(self, commands: Commands, rate: float) -> None:
        """On a server too old for any other way."""
        if not self.following:
            if (before := commands.number("RATE?")) and before != rate:
                self._found.setdefault("RATE", str(before).removesuffix(".0"))
            commands.ask(f"RATE {rate:g}")

    def _become_master(self, commands: Commands) -> bool:
        """False if all we can do is follow."""
        if commands.is_master():
            return True
        ours = self.claim.stands()
        if (ours or self._take_master) and commands.take_master():
            return True
        if ours:
            now = read_settings(commands)
            if now.items() <= self._wanted.items():
                self.known = set(now)
                return False
            self.claim.drop()
        raise LinkError(
            f"another program is the master of {commands.link.name}; "
            "close it, or stop its acquisition and set source.take_master"
        )

    def _configure(self, commands: Commands) -> None:
        for name, value in read_settings(commands).items():
            if value != self._wanted[name]:
                self._found.setdefault(name, value)
        if commands.ask("ENDIAN LITTLE") == CANNOT:  # left running by a client that died
            commands.ask("STOP")
        self.known = {name for name, to in self._wanted.items() if commands.do(f"{name} {to}")}

    def _leave(self, commands: Commands, stopping: bool) -> None:
        """A slave says nothing: its QUIT would stop the master's acquisition."""
        master = commands.is_master()
        if self.following and self.flowed and stopping and not master:
            master = commands.take_master()
        if not master:
            # We were deposed, or someone stopped what we followed: the master is alive.
            if not self.following or (self.flowed and not stopping):
                self.claim.drop()
            return
        if self.started or self.following:
            commands.ask("STOP")
        for name, value in self._found.items():
            commands.ask(f"{name} {value}")
        self._found.clear()
        commands.ask("QUIT")
        self.claim.drop()


def read_settings(commands: Commands) -> dict[str, str]:
    """Those that the server tells, in the words of the commands that set them."""
    settings = {}
    if (order := commands.ask("ENDIANNESS?")) in ("LITTLE", "BIG"):
        settings["ENDIAN"] = order
    triggers = commands.ask("TRIGGER?") or ""
    for trigger, state in re.findall(r"(START|STOP) (ON|OFF)", triggers):
        settings[f"TRIGGER {trigger}"] = state
    if (compatible := commands.ask("BACKWARDS COMPATIBILITY?")) in ("YES", "NO"):
        settings["BACKWARDS COMPATIBILITY"] = "ON" if compatible == "YES" else "OFF"
    if upsampling := re.search(r"\b(ON|OFF)$", commands.ask("UPSAMPLING?") or ""):
        settings["UPSAMPLE"] = upsampling[1]
    return settings
