"""The Trigno Control Utility's settings, and its answer to each command."""

import re
from typing import Annotated

from msgspec import Meta, Struct

from myoctl_drivers.trigno.protocol import CANNOT, FRAME_SECONDS, INVALID, OK, compatible_rows

NATIVE_ROWS = 17  # per frame: an Avanti sensor's usual mode, 1259.259 Hz
_SETTING = re.compile(
    r"(ENDIAN) (LITTLE|BIG)|(UPSAMPLE|BACKWARDS COMPATIBILITY|TRIGGER START|TRIGGER STOP) (ON|OFF)"
)
_UNKNOWN_TO_OLD = re.compile(r"BACKWARDS|MASTER|SLAVE|MAX SAMPLES|FRAME|SENSOR \d+ (?!PAIRED|TYPE)")


class Setup(Struct, frozen=True, kw_only=True):
    quattro: Annotated[bool, Meta(description="Put a four-channel sensor in slot 1.")] = False
    index_base: Annotated[int, Meta(ge=0, le=1, description="Where STARTINDEX counts from.")] = 1
    old: Annotated[bool, Meta(description="Be an old server: fewer commands, legacy port.")] = False


class BaseStation:
    """Settings outlive a connection, as a client has to assume."""

    def __init__(self, setup: Setup, channels: int) -> None:
        self._setup = setup
        self.banner = (
            f"Delsys Trigno System Digital Protocol Version {'2.6 ' if setup.old else '3.6.0'}"
        )
        self.settings = {"ENDIAN": "LITTLE", "UPSAMPLE": "ON", "BACKWARDS COMPATIBILITY": "ON"}
        self.settings |= {"TRIGGER START": "OFF", "TRIGGER STOP": "OFF"}
        first = min(4, channels) if setup.quattro else 1
        self._sensors = [range(first), *(range(c, c + 1) for c in range(first, channels))]

    def rows_per_frame(self) -> int:
        if self.settings["BACKWARDS COMPATIBILITY"] == "OFF":
            return NATIVE_ROWS
        return compatible_rows(self.settings["UPSAMPLE"] == "ON", self._setup.old)

    def knows(self, command: str) -> bool:
        return not (self._setup.old and _UNKNOWN_TO_OLD.match(command))

    def answer(self, command: str, may_configure: bool) -> str:
        settings = self.settings
        if setting := _SETTING.fullmatch(command):
            if may_configure:
                settings[setting[1] or setting[3]] = setting[2] or setting[4]
            return OK if may_configure else CANNOT
        if sensor := re.fullmatch(r"SENSOR ([1-9]|1[0-6]) (.+)", command):
            return self._about_sensor(int(sensor[1]), sensor[2])
        compatible = settings["BACKWARDS COMPATIBILITY"] == "ON"
        return {
            "ENDIANNESS?": settings["ENDIAN"],
            "BACKWARDS COMPATIBILITY?": "YES" if compatible else "NO",
            "UPSAMPLING?": f"UPSAMPLING {settings['UPSAMPLE']}",
            "TRIGGER?": f"START {settings['TRIGGER START']} STOP {settings['TRIGGER STOP']}",
            "FRAME INTERVAL?": str(FRAME_SECONDS),
            "MAX SAMPLES EMG?": str(NATIVE_ROWS),
            "MAX SAMPLES AUX?": "2",
            "VERSION?": self.banner.split()[-1],
        }.get(command, INVALID)

    def _about_sensor(self, slot: int, query: str) -> str:
        if query in ("PAIRED?", "ACTIVE?"):
            return "YES" if slot <= len(self._sensors) else "NO"
        if slot > len(self._sensors):
            return CANNOT
        columns = self._sensors[slot - 1]
        return {
            "TYPE?": "O" if len(columns) == 1 else "Q",
            "CHANNELCOUNT?": str(len(columns)),
            "EMGCHANNELCOUNT?": str(len(columns)),
            "AUXCHANNELCOUNT?": "0",
            "STARTINDEX?": str(columns.start + self._setup.index_base),
        }.get(query, INVALID)
