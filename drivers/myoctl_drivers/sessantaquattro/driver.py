"""Wait for the device to dial in, and give it its settings with the start."""

from typing import Literal

from myoctl.source import Sink, Stream
from myoctl_drivers.counter import Counter
from myoctl_drivers.link import Link, Port
from myoctl_drivers.listener import ListenSettings, accept
from myoctl_drivers.sessantaquattro import protocol
from myoctl_drivers.wireless.driver import Wireless


class SessantaquattroSettings(ListenSettings, frozen=True, kw_only=True):
    port: Port = protocol.PORT
    model: protocol.Model = "sessantaquattro"
    rate: protocol.Rate = 2000
    inputs: protocol.Inputs = 64
    detection: Literal["monopolar", "differential", "bipolar"] = "monopolar"
    bits: Literal[16, 24] = 16
    high_pass: bool = True


class Sessantaquattro(Wireless):
    settings_type = SessantaquattroSettings

    def __init__(self, settings: SessantaquattroSettings) -> None:
        self._settings, self._name = settings, settings.model.capitalize()
        start = self.command(go=True)
        self.layout = protocol.layout(settings.model, start)
        models = {protocol.layout(m, start).width: f'model = "{m}"' for m in protocol.AFTER_EMG}
        self.counter = Counter(-1, f"is the device a {self._name}?", models)

    def expected(self) -> Stream:
        settings = self._settings
        return self.layout.stream(settings, f"{self._name} on {settings.listen}:{settings.port}")

    def connect(self, sink: Sink) -> Link:
        return accept(sink, self._settings, self._settings.port, self._name)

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
