"""Dial the station, start the probes, and follow the counter of each one that is read."""

from typing import Annotated

from msgspec import Meta

from myoctl.source import Settings, Sink, Stream
from myoctl_drivers.counter import Counter
from myoctl_drivers.link import Host, Link, Port, dial
from myoctl_drivers.syncstation import protocol
from myoctl_drivers.wireless.driver import Wireless

_HINT = "is the SyncStation on, and is OT BioLab closed?"

Slot = Annotated[int, Meta(ge=1, le=len(protocol.SLOTS))]


class SyncStationSettings(Settings, frozen=True, kw_only=True):
    host: Host
    port: Port = protocol.PORT
    probes: Annotated[tuple[Slot, ...], Meta(min_length=1)]

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(set(self.probes)) < len(self.probes):
            raise ValueError("probes names a slot twice")


class SyncStation(Wireless):
    settings_type = SyncStationSettings

    def __init__(self, settings: SyncStationSettings) -> None:
        self._settings, self.layout = settings, protocol.layout(settings.probes)
        read = set(self.expected().columns)
        probes = {
            span[-1]: f"the probe in slot {slot}"
            for slot, span in zip(sorted(settings.probes), self.layout.spans, strict=False)
            if read.intersection(span)
        }
        self.counter = Counter(-1, "is the device a SyncStation?", probes=probes)

    def expected(self) -> Stream:
        settings = self._settings
        return self.layout.stream(settings, f"SyncStation at {settings.host}:{settings.port}")

    def connect(self, sink: Sink) -> Link:
        return dial(sink, self._settings.host, self._settings.port, _HINT)

    def command(self, go: bool) -> bytes:
        return protocol.command(self._settings.probes if go else ())
