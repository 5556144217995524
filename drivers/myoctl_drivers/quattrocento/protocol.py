"""The Quattrocento's 40-byte command, and the layout of its rows."""

from collections.abc import Mapping
from typing import Annotated, Literal, get_args

from msgspec import Meta, Struct

from myoctl.source import Array, Settings, Stream
from myoctl_drivers.counter import Counter

Rate = Literal[512, 2048, 5120, 10240]
RowWidth = Literal[120, 216, 312, 408]
Detection = Literal["monopolar", "differential", "bipolar"]
Side = Literal["unset", "left", "right", "none"]

# In each of these, a value's place is its code.
RATES: tuple[int, ...] = get_args(Rate)
ROW_WIDTHS: tuple[int, ...] = get_args(RowWidth)
HIGH_PASS, LOW_PASS = (0.7, 10, 100, 200), (130, 500, 900, 4400)
INPUTS = (*(f"in{n}" for n in range(1, 9)), *(f"multiple_in{n}" for n in range(1, 5)))

PORT, COMMAND_BYTES = 23456, 40
AUX_CHANNELS, ACCESSORY = 16, 8  # the columns that follow the EMG, in this order
COUNTER, TRIGGER, FREE_BUFFER = -8, -7, -5  # columns, from the end of a row
EMG_VOLTS, AUX_VOLTS = 5 / 65536 / 150, 5 / 65536 / 0.5  # per count


class Input(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One connector's settings. Muscle, sensor, adapter and side are only labels."""

    high_pass: float = 10
    low_pass: float = 500
    detection: Detection = "monopolar"
    muscle: Annotated[int, Meta(ge=0, le=64)] = 0
    sensor: Annotated[int, Meta(ge=0, le=23)] = 0
    adapter: Annotated[int, Meta(ge=0, le=6)] = 0
    side: Side = "unset"

    def __post_init__(self) -> None:
        for key, choices in [("high_pass", HIGH_PASS), ("low_pass", LOW_PASS)]:
            if getattr(self, key) not in choices:
                raise ValueError(f"{key} must be one of {', '.join(map(str, choices))} (Hz)")

    def encode(self) -> bytes:
        band = HIGH_PASS.index(self.high_pass) << 4 | LOW_PASS.index(self.low_pass) << 2
        last = (
            get_args(Side).index(self.side) << 6 | band | get_args(Detection).index(self.detection)
        )
        return bytes([self.muscle, self.sensor << 3 | self.adapter, last])


def command(
    rate: int,
    row_width: int,
    inputs: Mapping[str, Input],
    *,
    acquire: bool,
    decimate: bool = False,
    trigger: bool = False,
    analog_source: int = 0,
    analog_gain: int = 1,
) -> bytes:
    """Every command holds the whole configuration. Inputs not named take the defaults."""
    mode = 0x80 | decimate << 6 | trigger << 5 | RATES.index(rate) << 3
    mode |= ROW_WIDTHS.index(row_width) << 1 | acquire
    body = bytes([mode, (1, 2, 4, 16).index(analog_gain) << 4 | analog_source, 0])
    body += b"".join(inputs.get(name, Input()).encode() for name in INPUTS)
    return body + bytes([crc8(body)])


def read_command(received: bytes) -> tuple[int, int, bool]:
    """The rate, the row width and whether to acquire."""
    return RATES[received[0] >> 3 & 3], ROW_WIDTHS[received[0] >> 1 & 3], bool(received[0] & 1)


def crc8(data: bytes) -> int:
    """CRC-8/MAXIM-DOW. Over a whole valid command it is 0."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x8C if crc & 1 else 0)
    return crc


def _details(row: Array) -> dict[str, int]:
    return {"free_buffer_bytes": int(row[FREE_BUFFER]) % 65536, "trigger": int(row[TRIGGER] != 0)}


SAMPLE_COUNTER = Counter(
    COUNTER,
    "check source.row_width, and that the device is a Quattrocento",
    {width: f"row_width = {width}" for width in ROW_WIDTHS},
    details=_details,
)


def emg_channels(row_width: int) -> int:
    return row_width - AUX_CHANNELS - ACCESSORY


def counts_stream(
    settings: Settings, rate: float, emg: int, aux: int, volts: tuple[float, float], device: str
) -> Stream:
    """Of rows with `emg` columns and then `aux` ones, which count only if `channels` names them."""
    columns = settings.columns(emg if settings.channels is None else emg + aux)
    scale = volts[0] if max(columns) < emg else [volts[column >= emg] for column in columns]
    hint = "check that the adapters are plugged into the inputs that source.channels names"
    return Stream(rate, columns, scale, device, zeros_hint=hint)
