"""Telling a stalled device from one that sends its samples in large bursts."""

from statistics import median

MIN_PATIENCE = 0.075  # seconds: leaves time to publish rest within 100 ms
MAX_PERIOD = 1.0
_PERIODS = 2.5  # of silence, so that rest is out within three
_PAUSES = 7  # watched per connection
_SPACING = 0.02


class Pace:
    """A connection's block period, learnt from its first pauses and then kept.

    It is kept so that a link that starts to stutter is not mistaken for a slow device.
    """

    def __init__(self, stated_period: float = 0.0, fixed_patience: float | None = None) -> None:
        self._stated, self._fixed = stated_period, fixed_patience
        self._pauses: list[float] = []
        self._watched = self._signal = 0.0
        self.learning = True
        self._set(stated_period)

    def learn(self, now: float, pause: float, seconds_of_signal: float) -> None:
        """Note a block that came after `pause` seconds of silence."""
        self._signal += seconds_of_signal
        # Sampled in time, or the many pieces of one burst would outvote the pause between two.
        if not self._watched:
            self._watched = now
        elif now - self._watched >= _SPACING:
            self._pauses.append(pause)
            self._watched = now
        self.learning = len(self._pauses) < _PAUSES
        if len(self._pauses) >= 3:
            self._set(median(self._pauses))
        elif not self._stated:  # no burst is longer than all that has come so far
            self._set(self._signal)

    def _set(self, period: float) -> None:
        self.period = min(max(period, self._stated), MAX_PERIOD)
        self.patience = self._fixed or max(MIN_PATIENCE, _PERIODS * self.period)
