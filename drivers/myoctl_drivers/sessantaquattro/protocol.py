"""The Sessantaquattro's two-byte command, and the layout of its rows."""

from typing import Literal, get_args

from myoctl_drivers.wireless.layout import Layout, Probe

Model = Literal["sessantaquattro", "sessantaquattro+"]
Rate = Literal[500, 1000, 2000, 4000]
Inputs = Literal[8, 16, 32, 64]

PORT = 45454
RATES: tuple[int, ...] = get_args(Rate)  # a value's place is its code
INPUTS: tuple[int, ...] = get_args(Inputs)
MODES = {"monopolar": 0, "bipolar": 1, "differential": 2, "test": 7}
AFTER_EMG = {"sessantaquattro": 4, "sessantaquattro+": 8}  # AUX, any quaternion, buffer, counter


def command(
    rate: int, inputs: int, mode: str, *, go: bool, bits: int, high_pass: bool, gain_code: int = 0
) -> bytes:
    first = RATES.index(rate) << 5 | INPUTS.index(inputs) << 3 | MODES[mode]
    second = (bits == 24) << 7 | high_pass << 6 | gain_code << 4 | go
    return bytes([first, second])


def layout(model: str, start: bytes) -> Layout:
    """Of the rows that follow a command."""
    first, second = start
    emg = INPUTS[first >> 3 & 3] // (2 if first & 7 == MODES["bipolar"] else 1)
    probe = Probe(emg, emg + AFTER_EMG[model])
    return Layout(RATES[first >> 5 & 3], (probe,), bits=24 if second >> 7 else 16)
