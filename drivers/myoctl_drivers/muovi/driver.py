"""Wait for the probe to dial in, and start it in its EMG mode."""

from myoctl_drivers.counter import Counter
from myoctl_drivers.link import Port
from myoctl_drivers.listener import ListenSettings
from myoctl_drivers.muovi import protocol
from myoctl_drivers.wireless.driver import DialsIn


class MuoviSettings(ListenSettings, frozen=True, kw_only=True):
    port: Port = protocol.PORT
    model: protocol.Model = "muovi"


class Muovi(DialsIn):
    settings_type = MuoviSettings

    def __init__(self, settings: MuoviSettings) -> None:
        super().__init__(settings, settings.port, settings.model)
        self.layout = protocol.layout(settings.model)
        models = {probe.width: f'model = "{model}"' for model, probe in protocol.PROBES.items()}
        hint = f"is the device a {self.name}?"
        self.counter = Counter(-1, hint, models, details=protocol.details)

    def command(self, go: bool) -> bytes:
        return protocol.command(go)
