"""Configure over the command port, then read rows of sixteen floats from the EMG port."""

import math
from contextlib import suppress
from typing import Annotated, Literal

from msgspec import Meta

from myoctl.source import Driver, InputError, LinkError, Settings, Sink, Stream
from myoctl_drivers.link import Host, Link, Port, Stopping
from myoctl_drivers.rows import Rows
from myoctl_drivers.trigno import protocol
from myoctl_drivers.trigno.protocol import FRAME_SECONDS, ROW_WIDTH, Commands
from myoctl_drivers.trigno.sensors import discover

_HINT = "is the Trigno Control Utility running there, with EMGworks closed?"
_ZEROS = "the sensors are off, or they send to the other EMG port (see source.legacy)"


class TrignoSettings(Settings, frozen=True, kw_only=True):
    host: Host
    command_port: Port = protocol.COMMAND_PORT
    emg_port: Port | None = None
    legacy: bool = False  # the EMG port of older sensors and servers
    sensors: tuple[Annotated[int, Meta(ge=1, le=protocol.SLOTS)], ...] = ()
    upsample: bool = True
    backwards_compatibility: bool = True
    rate: Annotated[float, Meta(gt=0, le=10_240)] | None = None  # to insist on
    take_master: bool = False
    index_base: Literal[0, 1] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sensors and self.channels is not None:
            raise ValueError(
                "sensors (slots) and channels (columns) are two ways to choose: use one"
            )
        if len(set(self.sensors)) < len(self.sensors):
            raise ValueError("sensors names a slot twice")


class Trigno(Driver):
    settings_type = TrignoSettings

    def __init__(self, settings: TrignoSettings) -> None:
        self._settings, self._slots = settings, list(settings.sensors)
        usual = protocol.LEGACY_EMG_PORT if settings.legacy else protocol.EMG_PORT
        self._port = settings.emg_port or usual
        self._legacy = settings.legacy or self._port == protocol.LEGACY_EMG_PORT
        self._name = f"Trigno at {settings.host}:{self._port}"

    def expected(self) -> Stream | None:
        settings = self._settings
        columns = settings.columns(ROW_WIDTH)
        if settings.channels is None or not settings.backwards_compatibility:
            return None
        rate = protocol.compatible_rows(settings.upsample, self._legacy) / FRAME_SECONDS
        return Stream(settings.rate or rate, columns, device=self._name)

    def stream(self, sink: Sink) -> None:
        host = self._settings.host
        with suppress(Stopping), Link(sink, host, self._settings.command_port, _HINT) as link:
            commands, started = Commands(link), False
            try:
                self._prepare(commands)
                rate, columns = self._rate(commands), self._columns(commands, sink)
                with Link(sink, host, self._port, "check source.emg_port") as data:
                    started, commands.stopped = True, False
                    commands.do("START", required=True)
                    sink.start(Stream(rate, columns, 1.0, self._name, FRAME_SECONDS, _ZEROS))
                    data.also_watch(link, commands.listen)
                    commands.listen()  # to whatever came with the reply to START
                    rows = Rows(data, "<f4", ROW_WIDTH, rate)
                    while True:
                        sink.push(rows.read())
            finally:
                link.leave()
                with suppress(LinkError, OSError):
                    for farewell in ["STOP", "QUIT"] if started else ["QUIT"]:
                        commands.ask(farewell)

    def _prepare(self, commands: Commands) -> None:
        slave = commands.ask("MASTER?") == "NO"
        if slave and not (self._settings.take_master and commands.ask("MASTER") == "NEW MASTER"):
            raise LinkError(
                f"another program is the master of {commands.link.name}; "
                "close it, or stop its acquisition and set source.take_master"
            )
        if commands.ask("ENDIAN LITTLE") == protocol.CANNOT:  # left running by a client that died
            commands.ask("STOP")
        for command in ("ENDIAN LITTLE", "TRIGGER START OFF", "TRIGGER STOP OFF"):
            commands.do(command)

    def _rate(self, commands: Commands) -> float:
        settings, switch = self._settings, {True: "ON", False: "OFF"}
        modern = commands.do(f"BACKWARDS COMPATIBILITY {switch[settings.backwards_compatibility]}")
        obeyed = commands.do(f"UPSAMPLE {switch[settings.upsample]}")
        if modern and not settings.backwards_compatibility:
            rows, frame = commands.number("MAX SAMPLES EMG?"), commands.number("FRAME INTERVAL?")
            rate = (rows or 0) / (frame or FRAME_SECONDS)
        elif obeyed:
            rate = protocol.compatible_rows(settings.upsample, self._legacy) / FRAME_SECONDS
        else:
            commands.ask(f"RATE {settings.rate or 2000:g}")
            rate = commands.number("RATE?") or settings.rate or 2000
        if not rate:
            raise LinkError(f"{commands.link.name} reports no EMG samples; is any sensor on?")
        if settings.rate and not math.isclose(rate, settings.rate, rel_tol=1e-3):
            raise InputError(
                f"source.rate is {settings.rate:g} Hz, but the Trigno gives {rate:g} Hz; "
                "see source.upsample and source.backwards_compatibility"
            )
        return round(rate, 6)

    def _columns(self, commands: Commands, sink: Sink) -> tuple[int, ...]:
        if self._settings.channels is not None:
            return self._settings.columns(ROW_WIDTH)
        columns, active = discover(commands, self._settings.index_base)
        # The first choice is kept, so that a sensor that has gone off is a flat channel and
        # does not move the others along.
        self._slots = self._slots or active
        if not self._slots:
            raise LinkError(f"{commands.link.name} has no active EMG sensor; switch them on")
        for slot in self._slots:
            if not columns.get(slot):
                raise LinkError(f"slot {slot} of {commands.link.name} has no EMG sensor paired")
        sink.report(sensors=" ".join(str(slot) for slot in self._slots for _ in columns[slot]))
        return tuple(column for slot in self._slots for column in columns[slot])
