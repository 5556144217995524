"""Wait for the probe to dial in, and start it in its EMG mode."""

from myoctl.source import Sink, Stream
from myoctl_drivers.counter import Counter
from myoctl_drivers.link import Link, Port
from myoctl_drivers.listener import ListenSettings, accept
from myoctl_drivers.muovi import protocol
from myoctl_drivers.wireless.driver import Wireless


class MuoviSettings(ListenSettings, frozen=True, kw_only=True):
    port: Port = protocol.PORT
    model: protocol.Model = "muovi"


class Muovi(Wireless):
    settings_type = MuoviSettings

    def __init__(self, settings: MuoviSettings) -> None:
        self._settings, self._name = settings, settings.model.capitalize()
        self.layout = protocol.layout(settings.model)
        models = {probe.width: f'model = "{model}"' for model, probe in protocol.PROBES.items()}
        hint = f"is the device a {self._name}?"
        self.counter = Counter(-1, hint, models, details=protocol.details)

    def expected(self) -> Stream:
        settings = self._settings
        return self.layout.stream(settings, f"{self._name} on {settings.listen}:{settings.port}")

    def connect(self, sink: Sink) -> Link:
        return accept(sink, self._settings, self._settings.port, self._name)

    def command(self, go: bool) -> bytes:
        return protocol.command(go)
