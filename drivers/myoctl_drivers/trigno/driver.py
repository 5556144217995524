"""Configure over the command port, then read rows of sixteen floats from the EMG port."""

import logging
import math
from contextlib import suppress
from typing import Annotated, Literal

from msgspec import Meta

from myoctl.source import Array, Driver, InputError, LinkError, Settings, Sink, Stream
from myoctl_drivers.link import Host, Link, Port, Refused, Stopping, dial
from myoctl_drivers.once import Once
from myoctl_drivers.rows import SILENCE_SECONDS, Rows
from myoctl_drivers.trigno import protocol
from myoctl_drivers.trigno.control import Control
from myoctl_drivers.trigno.protocol import FRAME_SECONDS, ROW_WIDTH, Commands
from myoctl_drivers.trigno.sensors import Sensor, discover, trained_off_by_one

log = logging.getLogger(__name__)

_HINT = "is the Trigno Control Utility running there, with EMGworks closed?"
_OFF_BY_ONE = (
    "the model was calibrated with every channel off by one, and still gets them so; "
    "to read all sensors, set source.index_base = 0 and calibrate again"
)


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

    def on_the_server(self) -> dict[str, str]:
        return {
            "ENDIAN": "LITTLE",
            "TRIGGER START": "OFF",
            "TRIGGER STOP": "OFF",
            "BACKWARDS COMPATIBILITY": "ON" if self.backwards_compatibility else "OFF",
            "UPSAMPLE": "ON" if self.upsample else "OFF",
        }


class Trigno(Driver):
    settings_type = TrignoSettings

    def __init__(self, settings: TrignoSettings) -> None:
        self._settings, self._slots = settings, list(settings.sensors)
        usual = protocol.LEGACY_EMG_PORT if settings.legacy else protocol.EMG_PORT
        self._port = settings.emg_port or usual
        known = self._port in (protocol.EMG_PORT, protocol.LEGACY_EMG_PORT)
        self._legacy = self._port == protocol.LEGACY_EMG_PORT if known else settings.legacy
        if settings.legacy and not self._legacy:
            log.warning("source.legacy does nothing while source.emg_port is %d", self._port)
        self._name = f"Trigno at {settings.host}:{self._port}"
        server = f"{settings.host}:{settings.command_port}"
        self._control = Control(server, settings.on_the_server(), settings.take_master)
        self._model_levels: list[float] = []
        self._tell = Once(log)

    def suit(self, levels: Array) -> None:
        self._model_levels = levels.tolist()

    def expected(self) -> Stream | None:
        settings = self._settings
        columns = settings.columns(ROW_WIDTH)
        if settings.channels is None or not settings.backwards_compatibility:
            return None
        rate = protocol.compatible_rows(settings.upsample, self._legacy) / FRAME_SECONDS
        return Stream(settings.rate or rate, columns, device=self._name)

    def stream(self, sink: Sink) -> None:
        with suppress(Stopping), self._dial(sink) as link:
            commands = Commands(link)
            with self._control.session(commands):
                self._relay(commands, sink)

    def _dial(self, sink: Sink) -> Link:
        try:
            return dial(sink, self._settings.host, self._settings.command_port, _HINT)
        except Refused:  # the server is gone, and any connection of ours with it
            self._control.claim.drop()
            raise

    def _relay(self, commands: Commands, sink: Sink) -> None:
        control = self._control
        rate, columns = self._rate(commands), self._columns(commands, sink)
        with dial(sink, self._settings.host, self._port, "check source.emg_port") as data:
            control.start(commands)
            sink.report(role="slave of a lost connection" if control.following else "master")
            sink.start(Stream(rate, columns, 1.0, self._name, FRAME_SECONDS, self._zeros_hint()))
            data.also_watch(commands.link, commands.listen)
            commands.listen()  # to whatever came with the reply to START
            patience = SILENCE_SECONDS if control.following else protocol.START_SECONDS
            rows = Rows(data, "<f4", ROW_WIDTH, rate, patience)
            while True:
                sink.push(rows.read())
                control.flowed = True
                control.claim.renew()

    def _zeros_hint(self) -> str:
        cure = f"source.legacy = {'false' if self._legacy else 'true'}"
        if self._settings.emg_port:
            cure = f"remove source.emg_port and set {cure}"
        return f"the sensors are off, or they send to the other EMG port ({cure})"

    def _rate(self, commands: Commands) -> float:
        settings, known = self._settings, self._control.known
        if "BACKWARDS COMPATIBILITY" in known and not settings.backwards_compatibility:
            rows, frame = commands.number("MAX SAMPLES EMG?"), commands.number("FRAME INTERVAL?")
            rate = (rows or 0) / (frame or FRAME_SECONDS)
        elif "UPSAMPLE" in known:
            rate = protocol.compatible_rows(settings.upsample, self._legacy) / FRAME_SECONDS
        else:
            self._control.set_rate(commands, settings.rate or 2000)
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
        sensors, base = discover(commands, self._settings.index_base)
        # The first choice is kept, so that a sensor that has gone off is a flat channel and
        # does not move the others along.
        slots = self._slots = self._slots or self._choose(sensors, commands.link.name)
        for slot in slots:
            if slot not in sensors:
                raise LinkError(f"slot {slot} of {commands.link.name} has no EMG sensor paired")
        if self._settings.index_base is None:
            if base == 0 and trained_off_by_one(sensors, slots, self._model_levels):
                sensors, base = discover(commands, 1)
                self._tell(_OFF_BY_ONE)
            self._tell(
                f"STARTINDEX is read as counted from {base} (source.index_base)", logging.INFO
            )
        self._tell_of(sensors)
        columns = [(slot, column) for slot in slots for column in sensors[slot].columns]
        sink.report(sensors=" ".join(str(slot) for slot, _ in columns), index_base=base)
        return tuple(column for _, column in columns)

    def _choose(self, sensors: dict[int, Sensor], server: str) -> list[int]:
        """Those that send raw EMG, unless the model was trained on the others as well."""
        active = {slot: sensor for slot, sensor in sensors.items() if sensor.active}
        if not active:
            raise LinkError(f"{server} has no active EMG sensor; switch them on")
        if sum(len(sensor.columns) for sensor in active.values()) == len(self._model_levels):
            return list(active)
        if raw := [slot for slot, sensor in active.items() if not sensor.not_emg]:
            return raw
        found = ", ".join(f"slot {slot} is {sensor.not_emg}" for slot, sensor in active.items())
        raise LinkError(
            f"no sensor of {server} sends raw EMG: {found}; "
            "change their modes there, or name them in source.sensors"
        )

    def _tell_of(self, sensors: dict[int, Sensor]) -> None:
        for slot, sensor in sensors.items():
            if sensor.not_emg and (sensor.active or slot in self._slots):
                fate = "is read all the same" if slot in self._slots else "is left out"
                self._tell(f"slot {slot} is {sensor.not_emg}, not raw EMG, and {fate}")
