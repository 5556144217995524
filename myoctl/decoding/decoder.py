"""The one decoder: the daemon, `myoctl decode` and evaluation all run this."""

from collections.abc import Iterator

from myoctl.decoding.classifier_bank import ClassifierBank
from myoctl.decoding.continuous import ContinuousMotion
from myoctl.decoding.decision import DEGRADED, NO_SIGNAL, OK, PAUSED, WARMING, Decision
from myoctl.decoding.envelope_health import EnvelopeHealth
from myoctl.decoding.fit import FitWatch
from myoctl.decoding.guard import Guard
from myoctl.decoding.health import Health
from myoctl.decoding.lock import Latch
from myoctl.decoding.motion import Motion
from myoctl.decoding.postprocessing import smoother
from myoctl.decoding.scheduler import Scheduler
from myoctl.decoding.vitals import LEVEL
from myoctl.model.classes import REST
from myoctl.model.smoothing import Smoothing
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Samples

SETTLE_SECONDS = 0.2  # after a break, the time a notch needs to catch the hum again


class Decoder:
    """Samples in, a decision out at every step. Building one compiles all that it will run."""

    def __init__(
        self, model: Model, smoothing: Smoothing | None = None, first_sample: int = 0
    ) -> None:
        self.model, pipeline = model, model.pipeline
        smoothing = smoothing or pipeline.smoothing
        caution = pipeline.smoothing.caution if smoothing.caution is None else smoothing.caution
        self.smoothing = smoothing.overridden({"caution": caution or 0.0})  # checks its ranges
        self.scheduler = Scheduler(model, first_sample)
        for name in self.scheduler.plan.unfitted:
            model.arrays.refuse(f"{name}.*", "is missing")
        self.health = (EnvelopeHealth if pipeline.envelope else Health)(self.scheduler.electrodes)
        self.classifiers = ClassifierBank(model, self.scheduler.plan.values)
        self._names = (*pipeline.classes, REST)
        self._rest = self._names.index(REST)
        self._smoother = smoother(self.smoothing, self.classifiers.posterior, self._rest)
        novelty, levels = self.classifiers.novelty, self.health.vitals[LEVEL]
        self._guard = Guard(model, caution, novelty, levels) if caution else None
        motion = ContinuousMotion if pipeline.regress else Motion
        self.motion = motion(self.scheduler, self.smoothing, self._guard)
        self.latch = Latch(self.scheduler.electrodes) if pipeline.lock else None
        self.fit = FitWatch(model, self.classifiers, self.health)
        # It would take two movements at once for a misfit, and an envelope in another posture.
        self._watches_fit = not (pipeline.regress or pipeline.envelope)
        self._first_sample = first_sample
        self.refill = pipeline.window + round(SETTLE_SECONDS * pipeline.rate)  # after a break
        self._votes = 0  # cast since the signal was last unusable
        self._leave_out_bad_channels()

    @property
    def lag(self) -> float:
        """Steps by which the vote and the guard delay the start of a movement.

        A regression is smoothed beside them, not after them, so the longer of the two counts.
        """
        return max(self._smoother.lag + (self._guard.lag if self._guard else 0), self.motion.lag)

    def feed(self, rows: Samples) -> list[Decision]:
        """Take in rows, [samples, channels], and return the decision of every step they end."""
        return [self._decide(whole) for whole in self.scheduler.feed(rows)]

    def play(self, recording: Recording, block: int = 4096) -> Iterator[Decision]:
        """The decisions that the daemon would have published for a recording."""
        self.model.require_fit(recording.name, recording.rate, recording.channels)
        for start, stop in recording.stretches():
            if start:
                self.gap()
            for first in range(start, stop, block):
                yield from self.feed(recording.volts(first, min(first + block, stop)))

    def skip(self, rows: Samples) -> int:
        """Take in rows that are too old to act on, and return how many windows they ended."""
        skipped = sum(1 for _ in self.scheduler.feed(rows))
        if skipped:
            self.forget_votes()
        return skipped

    def gap(self, lost: int = 0) -> None:
        """Mark a break before the next row, which counts `lost` samples later."""
        self.scheduler.restart(self.scheduler.sample + lost)
        self.forget_votes()

    def _decide(self, whole: bool) -> Decision:
        sample, since = self.scheduler.sample, self.scheduler.since
        if not whole or (sample - since < self.refill and since != self._first_sample):
            return self._abstain(NO_SIGNAL if since == sample else WARMING)
        self.scheduler.compute()
        if self.health.check():
            self._leave_out_bad_channels()
            self.scheduler.compute()
        if self.trouble:
            return self._abstain(NO_SIGNAL)

        raw = self.classifiers.run()
        confidence = self.classifiers.posterior.item(raw)
        if not 0 <= confidence <= 1:  # NaN
            return self._abstain(NO_SIGNAL)
        voted, state = self._voted(raw, confidence), DEGRADED if self.bad_channels else OK
        if self._votes < self._smoother.warm_up:
            state, voted = WARMING, self._rest
        label = self.motion.choose(voted, self._guarded(raw, voted))
        if self._watches_fit and self._votes % self.fit.every == 0:
            self.fit.look(raw)
        if self.latch and self.latch.holds(label):
            state, label = PAUSED, self._rest
        label, speed, dof = self.motion.move(label)
        effort = None if label == self._rest else self.classifiers.effort(label)
        names, bad = self._names, self.bad_channels
        return Decision(
            sample, state, names[label], names[raw], confidence, speed, bad, effort, dof
        )

    def _voted(self, raw: int, confidence: float) -> int:
        label = self._smoother.update(raw)
        self._votes += 1
        if self.smoothing.fast_rest and (raw == self._rest or confidence < self.smoothing.reject):
            return self._rest
        return label

    def _guarded(self, raw: int, voted: int) -> int:
        if not self._guard:
            return voted
        if raw != self._rest:
            self.classifiers.measure_novelty(raw)
        return self._guard.update(raw, voted)

    def _abstain(self, state: str) -> Decision:
        self.forget_votes()
        return Decision(self.scheduler.sample, state, bad_channels=self.bad_channels)

    def forget_votes(self) -> None:
        self._smoother.clear()
        if self._guard:
            self._guard.clear()
        self.motion.clear()
        self.fit.interrupt()
        if self.latch:
            self.latch.interrupt()
        self._votes = 0

    def _leave_out_bad_channels(self) -> None:
        bad = self.health.bad
        self.bad_channels = tuple(column + 1 for column in self.health.named_faults())
        self.trouble = self.health.trouble()  # why there is no signal, for people
        if not self.trouble:
            if self._guard:
                self._guard.leave_out(bad)
            if self.latch:
                self.latch.leave_out(bad)
            self.scheduler.leave_out(bad)
            self.motion.leave_out(bad, self.scheduler.lost)
            if not self.classifiers.leave_out(self.scheduler.lost):
                self.trouble = "this model cannot decide without the bad channels"
