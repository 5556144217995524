"""What the decoder concludes from one window."""

from msgspec import Struct

from myoctl.model.classes import REST

OK, DEGRADED = "ok", "degraded"  # the valid states
WARMING, NO_SIGNAL, UNCALIBRATED = "warming", "no_signal", "uncalibrated"
PAUSED, STOPPED = "paused", "stopped"
STATES = (OK, DEGRADED, WARMING, NO_SIGNAL, UNCALIBRATED, PAUSED, STOPPED)


class Decision(Struct, frozen=True, gc=False):
    """Its fields are those of the message. Unless it is `valid`, it is rest at speed 0."""

    sample: int  # samples taken in, up to and including the window's last
    state: str
    label: str = REST
    raw: str = REST
    confidence: float = 0.0
    speed: float = 0.0
    bad_channels: tuple[int, ...] = ()  # from 1
    effort: float | None = None  # from a two-step classifier
    dof: dict[str, float] | None = None  # from a regression

    @property
    def valid(self) -> bool:
        return self.state in (OK, DEGRADED)
