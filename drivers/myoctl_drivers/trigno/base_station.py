"""The Trigno Control Utility's sensors and settings, and its answer to each command."""

import re
from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta, Struct

from myoctl_drivers.trigno import protocol
from myoctl_drivers.trigno.protocol import CANNOT, FRAME_SECONDS, INVALID, OK, ROW_WIDTH

USUAL_MODE, AUX_ROWS = 50, 2
NATIVE_ROWS = 17  # per frame, in the usual mode: 1259.259 Hz
_MODE_ROWS = {40: 29, **dict.fromkeys(range(42, 50), 26), 66: 24, 67: 20, 84: 59}
_SETTING = re.compile(
    r"(ENDIAN) (LITTLE|BIG)|(UPSAMPLE|BACKWARDS COMPATIBILITY|TRIGGER START|TRIGGER STOP) (ON|OFF)"
)
_UNKNOWN_TO_OLD = re.compile(r"BACKWARDS|MASTER|SLAVE|MAX SAMPLES|FRAME|SENSOR \d+ (?!PAIRED|TYPE)")


class Setup(Struct, frozen=True, kw_only=True):
    quattro: Annotated[bool, Meta(description="Make the first sensor one of 4 channels.")] = False
    first_slot: Annotated[int, Meta(ge=1, le=12, description="Leave those before it empty.")] = 1
    rms: Annotated[bool, Meta(description="Add a sensor in an RMS mode.")] = False
    goniometer: Annotated[bool, Meta(description="Add a goniometer.")] = False
    index_base: Annotated[int, Meta(ge=0, le=1, description="Where STARTINDEX counts from.")] = 1
    start_delay: Annotated[float, Meta(ge=0, le=600, description="Seconds to first data.")] = 0.0
    old: Annotated[bool, Meta(description="Be an old server: fewer commands, legacy port.")] = False


@dataclass
class Sensor:
    columns: range
    type: str = "O"
    mode: int = USUAL_MODE
    unit: str = "Volts"
    aux: int = 3  # an accelerometer's axes

    @property
    def rows(self) -> int:
        return _MODE_ROWS.get(self.mode, NATIVE_ROWS)


class BaseStation:
    """Settings outlive a connection, as a client has to assume."""

    def __init__(self, setup: Setup, channels: int) -> None:
        self._setup = setup
        self.banner = (
            f"Delsys Trigno System Digital Protocol Version {'2.6 ' if setup.old else '3.6.0'}"
        )
        self.settings = {"ENDIAN": "LITTLE", "UPSAMPLE": "ON", "BACKWARDS COMPATIBILITY": "ON"}
        self.settings |= {"TRIGGER START": "OFF", "TRIGGER STOP": "OFF"}
        start = setup.first_slot - 1
        stop = min(start + channels, ROW_WIDTH - setup.rms - 2 * setup.goniometer)
        self.emg = range(start, stop)  # the columns that carry the signal
        first = self.emg[: 4 if setup.quattro else 1]
        sensors = [Sensor(first, "Q" if setup.quattro else "O")]
        sensors += [Sensor(range(column, column + 1)) for column in range(first.stop, stop)]
        if setup.rms:
            sensors.append(Sensor(range(stop, stop + 1), mode=protocol.RMS_MODES[0]))
        if setup.goniometer:
            angles = range(stop + setup.rms, stop + setup.rms + 2)
            sensors.append(Sensor(angles, protocol.GONIOMETER, unit="Degrees"))
        self.sensors = dict(enumerate(sensors, setup.first_slot))

    def rows_per_frame(self) -> int:
        if self.settings["BACKWARDS COMPATIBILITY"] == "OFF":
            return self._native_rows()
        return protocol.compatible_rows(self.settings["UPSAMPLE"] == "ON", self._setup.old)

    def knows(self, command: str) -> bool:
        return not (self._setup.old and _UNKNOWN_TO_OLD.match(command))

    def commands(self) -> list[str]:
        """All that it answers, about slot 1 and channel 1."""
        sensor = Sensor(range(1))
        about = [*self._about_sensor(1, sensor), "PAIRED?", "ACTIVE?", "PAIR", "SETMODE 1"]
        settings = ["ENDIAN LITTLE", "ENDIAN BIG"]
        settings += [f"{name} {to}" for name in [*self.settings][1:] for to in ("ON", "OFF")]
        return [*settings, *self._about_itself(), *(f"SENSOR 1 {query}" for query in about)]

    def answer(self, command: str, refusal: str | None) -> str:
        """`refusal` is the reply to a command that changes something, if none may now."""
        if setting := _SETTING.fullmatch(command):
            if not refusal:
                self.settings[setting[1] or setting[3]] = setting[2] or setting[4]
            return refusal or OK
        if about := re.fullmatch(r"SENSOR ([1-9]|1[0-6]) (.+)", command):
            return self._answer_for_slot(int(about[1]), about[2], refusal)
        if command.startswith("MAX SAMPLES"):  # one public client leaves the question mark out
            command = f"{command.removesuffix('?')}?"
        return self._about_itself().get(command, INVALID)

    def _answer_for_slot(self, slot: int, command: str, refusal: str | None) -> str:
        sensor = self.sensors.get(slot)
        if command in ("PAIRED?", "ACTIVE?"):
            return "YES" if sensor else "NO"
        if command == "PAIR":
            return refusal or f"PAIR INITIATED FOR SENSOR {slot}"
        if not sensor:
            return CANNOT
        if mode := re.fullmatch(r"SETMODE (\d{1,4})", command):
            if not refusal:
                sensor.mode = int(mode[1])
            return refusal or f"Sensor {slot} set to MODE {sensor.mode}"
        return self._about_sensor(slot, sensor).get(command, INVALID)

    def _native_rows(self) -> int:
        return max(sensor.rows for sensor in self.sensors.values())

    def _about_itself(self) -> dict[str, str]:
        settings = self.settings
        compatible = settings["BACKWARDS COMPATIBILITY"] == "ON"
        return {
            "ENDIANNESS?": settings["ENDIAN"],
            "BACKWARDS COMPATIBILITY?": "YES" if compatible else "NO",
            "UPSAMPLING?": f"UPSAMPLING {settings['UPSAMPLE']}",
            "TRIGGER?": f"START {settings['TRIGGER START']} STOP {settings['TRIGGER STOP']}",
            "FRAME INTERVAL?": str(FRAME_SECONDS),
            "MAX SAMPLES EMG?": str(self._native_rows()),
            "MAX SAMPLES AUX?": str(AUX_ROWS),
            "VERSION?": self.banner.split()[-1],
            "BASE SERIAL?": "BID: 0001",
            "BASE FIRMWARE?": "Firmware: 0.0",
        }

    def _about_sensor(self, slot: int, sensor: Sensor) -> dict[str, str]:
        emg = len(sensor.columns)
        replies = {
            "TYPE?": sensor.type,
            "MODE?": str(sensor.mode),
            "SERIAL?": f"SID-{slot:04}",
            "FIRMWARE?": "00-00",
            "CHANNELCOUNT?": str(emg + sensor.aux),
            "EMGCHANNELCOUNT?": str(emg),
            "AUXCHANNELCOUNT?": str(sensor.aux),
            "STARTINDEX?": str(sensor.columns.start + self._setup.index_base),
        }
        for channel in range(1, emg + sensor.aux + 1):
            rows, unit = (sensor.rows, sensor.unit) if channel <= emg else (AUX_ROWS, "g")
            replies[f"CHANNEL {channel} SAMPLES?"] = str(rows)
            replies[f"CHANNEL {channel} RATE?"] = f"{rows / FRAME_SECONDS:.3f}"
            replies[f"CHANNEL {channel} GAIN?"] = "1"
            replies[f"CHANNEL {channel} UNITS?"] = unit
        return replies
