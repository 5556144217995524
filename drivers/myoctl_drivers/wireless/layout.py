"""What a row holds. A driver reads by it, and an emulator writes by it."""

from dataclasses import dataclass

from myoctl.source import Settings, Stream

VOLTS = 4.8 / 65536 / 256  # per count, at either resolution


@dataclass(frozen=True)
class Probe:
    """A stretch of a row: EMG first, and a sample counter last."""

    emg: int
    width: int
    volts: float = VOLTS


@dataclass(frozen=True)
class Layout:
    rate: int
    probes: tuple[Probe, ...]  # side by side; the last one's counter is the row's
    bits: int = 16

    @property
    def width(self) -> int:
        return sum(probe.width for probe in self.probes)

    @property
    def spans(self) -> list[range]:
        """Each probe's columns."""
        spans, start = [], 0
        for probe in self.probes:
            spans.append(range(start, start + probe.width))
            start += probe.width
        return spans

    @property
    def emg(self) -> dict[int, float]:
        """The EMG columns, with the volts per count of each."""
        placed = zip(self.probes, self.spans, strict=True)
        return {column: probe.volts for probe, span in placed for column in span[: probe.emg]}

    def stream(self, settings: Settings, device: str) -> Stream:
        """`channels` counts the EMG values alone."""
        volts = self.emg
        emg = list(volts)
        columns = [emg[channel] for channel in settings.columns(len(emg))]
        hint = "check that the electrodes and the reference are plugged in"
        return Stream(self.rate, columns, [volts[c] for c in columns], device, zeros_hint=hint)
