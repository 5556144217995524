"""Telling a stalled or lagging link from a device that sends its samples in large bursts."""

from statistics import median

MIN_PATIENCE = 0.075  # seconds: leaves time to publish rest within 100 ms
MAX_PERIOD = 1.0
_FIRST_GUESS = 0.25  # the longest period to assume before any has been seen
_PERIODS = 2.5  # of silence, so that rest is out within three
_PAUSES = 7  # watched per connection
_SPACING = 0.02
_SPAN = 4  # patiences over which a link's speed is measured, so that jitter cannot sway it
_STEADY = (0.7, 1.1)  # times real time


class Pace:
    """A connection's block period, and whether its samples come later than they were taken.

    The period is learnt from the first pauses and can then only shorten, so that a link that starts
    to stutter is not mistaken for a slow device.
    """

    def __init__(self, stated_period: float = 0.0, fixed_patience: float | None = None) -> None:
        self._stated, self._fixed = stated_period, fixed_patience
        self._pauses: list[float] = []
        self._watched = self._signal = 0.0
        self._owed = 0.0  # seconds that have passed beyond the signal that came in them
        self._span = self._span_signal = self._longest = 0.0
        self.behind = self._was_steady = False
        self._set(stated_period)

    def note(self, now: float, pause: float, seconds_of_signal: float) -> None:
        """Note a block that came after `pause` seconds of silence."""
        if self._watched:
            self._keep_time(pause, seconds_of_signal)
        if len(self._pauses) < _PAUSES:
            self._learn(now, pause, seconds_of_signal)

    def _learn(self, now: float, pause: float, seconds_of_signal: float) -> None:
        self._signal += seconds_of_signal
        # Sampled in time, or the many pieces of one burst would outvote the pause between two.
        if not self._watched:
            self._watched = now
        elif now - self._watched >= _SPACING:
            self._pauses.append(pause)
            self._watched = now
        if len(self._pauses) >= 3:
            self._set(median(self._pauses))
        elif not self._stated:  # no burst is longer than all that has come so far
            self._set(min(self._signal, _FIRST_GUESS))

    def _keep_time(self, pause: float, seconds_of_signal: float) -> None:
        """A slow link falls behind, and stays so while its backlog drains.

        A device that only paused owes nothing, and shows that by going on at its usual speed.
        That takes two spans, as a lag and the rush after it can average to that speed in one.
        """
        owed = self._owed + pause - seconds_of_signal
        self._owed = owed if owed > 0 else 0.0  # `max` costs more than all the rest, at every block
        self._span += pause
        self._span_signal += seconds_of_signal
        if pause > self._longest:
            self._longest = pause
        if pause > self.patience or self._span >= _SPAN * self.patience:
            speed = self._span_signal / self._span
            steady = pause <= self.patience and _STEADY[0] < speed < _STEADY[1]
            if steady and (self._was_steady or not self.behind):
                self._owed = 0.0
                self._set(min(self.period, self._longest))
            self._was_steady = steady
            self._span = self._span_signal = self._longest = 0.0
        self.behind = self._owed > 2 * self.patience

    def _set(self, period: float) -> None:
        self.period = min(max(period, self._stated), MAX_PERIOD)
        usual = max(MIN_PATIENCE, _PERIODS * self.period)
        self.patience = self._fixed or usual
        self.longest_pause = min(self.patience, usual)  # of a sound link, whatever is put up with
