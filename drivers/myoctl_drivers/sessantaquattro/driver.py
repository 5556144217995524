"""Wait for the device to dial in, and give it its settings with the start."""

from typing import Literal

from myoctl_drivers.counter import Counter
from myoctl_drivers.link import Port
from myoctl_drivers.listener import ListenSettings
from myoctl_drivers.sessantaquattro import protocol
from myoctl_drivers.wireless.driver import DialsIn


class SessantaquattroSettings(ListenSettings, frozen=True, kw_only=True):
    port: Port = protocol.PORT
    model: protocol.Model = "sessantaquattro"
    rate: protocol.Rate = 2000
    inputs: protocol.Inputs = 64
    detection: Literal["monopolar", "differential", "bipolar"] = "monopolar"
    bits: Literal[16, 24] = 16
    high_pass: bool = True


class Sessantaquattro(DialsIn):
    settings_type = SessantaquattroSettings

    def __init__(self, settings: SessantaquattroSettings) -> None:
        super().__init__(settings, settings.port, settings.model)
        self._settings = settings
        start = self.command(go=True)
        self.layout = protocol.layout(settings.model, start)
        models = {protocol.layout(m, start).width: f'model = "{m}"' for m in protocol.AFTER_EMG}
        self.counter = Counter(-1, f"is the device a {self.name}?", models)

    def command(self, go: bool) -> bytes:
        settings = self._settings
        return protocol.command(
            settings.rate,
            settings.inputs,
            settings.detection,
            go=go,
            bits=settings.bits,
            high_pass=settings.high_pass,
        )
