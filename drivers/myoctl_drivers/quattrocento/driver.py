"""Stop, drain, start, and then rows for as long as the link lasts."""

from contextlib import suppress

from msgspec import field

from myoctl.source import Driver, Settings, Sink, Stream
from myoctl_drivers.counter import relay_counted
from myoctl_drivers.link import Host, Port, Stopping, dial
from myoctl_drivers.quattrocento import protocol
from myoctl_drivers.quattrocento.protocol import INPUTS, Input
from myoctl_drivers.rows import Rows

_HINT = "is the Quattrocento on, and is host the address on its display?"


class QuattrocentoSettings(Settings, frozen=True, kw_only=True):
    host: Host
    port: Port = protocol.PORT
    rate: protocol.Rate = 2048
    row_width: protocol.RowWidth = 408
    decimate: bool = False
    inputs: dict[str, Input] = field(default_factory=dict)  # by connector, or `default`

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.inputs.keys() - {"default", *INPUTS}:
            raise ValueError(f"inputs: {name!r} is not default, in1 to in8 or multiple_in1 to 4")

    def command(self, acquire: bool) -> bytes:
        default = self.inputs.get("default", Input())
        inputs = dict.fromkeys(INPUTS, default) | self.inputs
        return protocol.command(
            self.rate, self.row_width, inputs, acquire=acquire, decimate=self.decimate
        )


class Quattrocento(Driver):
    settings_type = QuattrocentoSettings

    def __init__(self, settings: QuattrocentoSettings) -> None:
        self._settings = settings

    def expected(self) -> Stream:
        settings = self._settings
        return protocol.counts_stream(
            settings,
            settings.rate,
            protocol.emg_channels(settings.row_width),
            protocol.AUX_CHANNELS,
            (protocol.EMG_VOLTS, protocol.AUX_VOLTS),
            f"Quattrocento at {settings.host}:{settings.port}",
        )

    def stream(self, sink: Sink) -> None:
        settings = self._settings
        with suppress(Stopping), dial(sink, settings.host, settings.port, _HINT) as link:
            try:
                # A start on top of an earlier one would leave no way to tell where rows begin.
                link.send(settings.command(acquire=False))
                link.drain()
                link.send(settings.command(acquire=True))
                rows = Rows(link, "<i2", settings.row_width, settings.rate)
                relay_counted(rows, sink, self.expected(), protocol.SAMPLE_COUNTER)
            finally:
                link.part(settings.command(acquire=False))
