"""A client of OT BioLab, which owns the amplifier: nothing can be set from here."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Literal

from msgspec import Meta

from myoctl.source import Driver, InputError, LinkError, Settings, Sink, Stream
from myoctl_drivers.counter import relay_counted
from myoctl_drivers.link import Host, Link, Port, Stopping, dial
from myoctl_drivers.otbiolab import protocol
from myoctl_drivers.quattrocento.protocol import ROW_WIDTHS, SAMPLE_COUNTER, counts_stream
from myoctl_drivers.rows import Rows

REPLY_SECONDS = 3.0
_HINT = "is OT BioLab running there, with its acquisition started?"


class OtBioLabSettings(Settings, frozen=True, kw_only=True):
    host: Host
    port: Port = protocol.PORT
    dialect: protocol.DialectName
    device: protocol.DeviceName
    rate: Annotated[int, Meta(ge=1, le=10_240)] | None = None
    row_width: Annotated[int, Meta(ge=1, le=1024)] | None = None
    gain: Annotated[float, Meta(gt=0, le=1e6)] | None = None
    byte_order: Literal["little", "big"] | None = None  # by default, the dialect's
    refresh_hz: Annotated[float, Meta(ge=1, le=1000)] | None = None  # by default, learnt

    def __post_init__(self) -> None:
        super().__post_init__()
        widths = protocol.DEVICES[self.device].row_widths
        if self.dialect == "light" and not self.rate:
            raise ValueError("rate is missing, and OT BioLab Light does not report it")
        if self.dialect == "light" and self.row_width not in widths:
            raise ValueError(f"row_width must be one of {', '.join(map(str, widths))}")
        if self.device != "quattrocento" and not self.gain:
            raise ValueError("gain is missing: give the one set on the amplifier, such as 1000")
        if self.device == "quattrocento" and self.gain not in (None, 150):
            raise ValueError("gain: the Quattrocento's is fixed at 150")


class OtBioLab(Driver):
    settings_type = OtBioLabSettings

    def __init__(self, settings: OtBioLabSettings) -> None:
        self._settings = settings

    def expected(self) -> Stream | None:
        settings, device = self._settings, protocol.DEVICES[self._settings.device]
        if settings.dialect == "classic" or not settings.rate or not settings.row_width:
            return None
        emg = settings.row_width - device.aux - device.accessory
        return self._describe(settings.rate, emg, device.aux)

    def stream(self, sink: Sink) -> None:
        settings, dialect = self._settings, protocol.DIALECTS[self._settings.dialect]
        dtype = {"little": "<i2", "big": ">i2", None: dialect.dtype}[settings.byte_order]
        with suppress(Stopping), dial(sink, settings.host, settings.port, _HINT) as link:
            greeting = link.receive_exactly(len(protocol.GREETING), REPLY_SECONDS, "a greeting")
            if greeting != protocol.GREETING:
                raise LinkError(f"{link.name} is not OT BioLab: it greets with {greeting!r}")
            stream, width = self.expected(), settings.row_width
            if not stream or not width:
                stream, width = self._ask(link)
            try:
                link.send(dialect.start)
                rows = Rows(link, dtype, width, stream.rate)
                if settings.device == "quattrocento" and width in ROW_WIDTHS:
                    relay_counted(rows, sink, stream, SAMPLE_COUNTER)
                sink.start(stream)
                while True:
                    sink.push(rows.read())
            finally:
                link.part(dialect.stop)

    def _ask(self, link: Link) -> tuple[Stream, int]:
        """The classic dialect reports its stream and its row width."""
        settings, device = self._settings, protocol.DEVICES[self._settings.device]
        link.send(protocol.CONFIG)
        what = 'its configuration; if it is OT BioLab Light, set dialect = "light"'
        reply = link.receive_exactly(protocol.CONFIG_REPLY.size, REPLY_SECONDS, what)
        link.drain(quiet=0.2)  # a fourth word left unread would shift every channel
        rate, emg, aux = protocol.CONFIG_REPLY.unpack(reply)
        if not rate or not emg or emg + aux > 1024:
            raise LinkError(f"{link.name} reports {emg} + {aux} channels at {rate} Hz")
        for key, reported in [("rate", rate), ("row_width", emg + aux)]:
            if (given := getattr(settings, key)) not in (None, reported):
                raise InputError(f"source.{key} is {given}, but OT BioLab reports {reported}")
        return self._describe(rate, emg, min(aux, device.aux)), emg + aux

    def _describe(self, rate: int, emg: int, aux: int) -> Stream:
        settings = self._settings
        volts = protocol.volts_per_count(settings.device, settings.gain or 1)
        name = f"{settings.device} through OT BioLab at {settings.host}:{settings.port}"
        stream = counts_stream(settings, rate, emg, aux, volts, name)
        return replace(stream, block_period=1 / settings.refresh_hz if settings.refresh_hz else 0)
