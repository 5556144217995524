"""What OpenSignals says of a channel, in its text files and its HDF5 files alike."""

from myoctl.recordings.signals.choice import Signal

_PLUX = ("bioplux", "bioplux_exp", "biosignalsplux", "channeller", "swifter", "rachimeter")
# The span of the converter over the gain of the EMG sensor, in volts.
_SPANS = dict.fromkeys(_PLUX, 3 / 1000)
_SPANS |= {"bitalino": 3.3 / 1008, "bitalino_rev": 3.3 / 1009, "bitalino_riot": 3.3 / 1009}
_UNSPECIFIED = ("", "RAW", "CUSTOM", "UNKNOWN")


def plux_signal(column: int, name: str, rate: float, device: str, sensor: str, bits: int) -> Signal:
    """The counts keep their offset of half the range, which no filter passes."""
    kind = sensor.upper().partition("/")[0]
    if "EMG" not in kind:
        return Signal(column, name, None, rate, None if kind in _UNSPECIFIED else False)
    span = _SPANS.get(device.lower())
    return Signal(column, name, span / 2**bits if span and 0 < bits <= 32 else None, rate, True)
