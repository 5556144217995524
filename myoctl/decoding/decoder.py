"""The one decoder: the daemon, `myoctl decode` and evaluation all run this."""

from collections.abc import Iterator

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind, in_turn
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.decision import DEGRADED, NO_SIGNAL, OK, PAUSED, WARMING, Decision
from myoctl.decoding.electrodes.envelope_health import EnvelopeHealth
from myoctl.decoding.electrodes.health import Health
from myoctl.decoding.judgement import (
    LOCKED,
    SOUND,
    TOO_FEW_VOTES,
    UNUSABLE,
    Judgement,
    Verdict,
    without_decision,
)
from myoctl.model.classes import REST
from myoctl.model.smoothing import Smoothing
from myoctl.model.trained import Model
from myoctl.recordings import Recording
from myoctl.support.arrays import Ints, Mask, Samples

SETTLE_SECONDS = 0.2  # after a break, the time a notch needs to catch the hum again

_REFILLING, _HEALTH_CHANGED = UNUSABLE + 1, UNUSABLE + 2  # outcomes before any judgement
_STATES = {SOUND: OK, TOO_FEW_VOTES: WARMING, LOCKED: PAUSED}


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
        self.judgement = judgement = Judgement(self.scheduler, self.health, self.smoothing)
        self._gesture, self.fit = judgement.gesture, judgement.fit
        self.lag: float = judgement.lag()  # steps by which the start of a movement is delayed
        self.refill = pipeline.window + round(SETTLE_SECONDS * pipeline.rate)  # after a break
        self._names = (*pipeline.classes, REST)
        plan, rows = self.scheduler.plan, np.zeros((1, pipeline.channels), np.float32)
        self._step = bind(
            _step,
            *(self.scheduler.filter, in_turn(*plan.stages), self.health.check, judgement.run),
            *(plan.end, pipeline.window, self.refill, first_sample),
            then=(rows, 0, 0, 0, 0, True),
        )
        self._leave_out_bad_channels()
        self._interrupted = False  # by an error, which may have left its parts at odds

    def feed(self, rows: Samples) -> list[Decision]:
        """Take in rows, [samples, channels], and return the decision of every step they end."""
        rows, decisions = self.scheduler.checked(rows), []
        start, stop = 0, len(rows)
        while (end := start + self.scheduler.due - self.scheduler.sample) <= stop:
            decisions.append(self._decide(rows, start))
            if (locked := self.lock_request()) is not None:  # there is no interlock to ask
                self.tell_lock(locked)
            start = end
        if start < stop:
            self.scheduler.take(rows, start, stop)
        return decisions

    def take(self, rows: Samples, start: int, stop: int) -> Decision | None:
        """Take in `rows[start:stop]` where they lie, up to the next window's end at most.

        Unlike `feed`, it leaves their type and width for the caller to check, and any
        `lock_request` for the caller to grant.
        """
        if self.scheduler.sample + stop - start == self.scheduler.due:
            return self._decide(rows, start)
        self.scheduler.take(rows, start, stop)
        return None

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

    def forget_votes(self) -> None:
        self.judgement.forget()

    def lock_request(self) -> bool | None:
        """Whether the wearer has just asked to lock (True) or to unlock (False), if either."""
        return self._gesture.request() if self._gesture else None

    def tell_lock(self, locked: bool, ignored: bool = False) -> None:
        """Say whether the lock is on, and whether its gesture is to be ignored for now."""
        if self._gesture:
            self._gesture.tell(locked, ignored)

    def take_over(self, earlier: "Decoder") -> None:
        """Learn what the decoder that this one replaces knew of the electrodes and the gesture."""
        if self._gesture:
            self._gesture.take_over(earlier._gesture)
        ours, theirs = self.model.pipeline, earlier.model.pipeline
        same_source = not ours.mismatch(theirs.rate, theirs.channels)
        if same_source and self.health.take_over(earlier.health):
            self._leave_out_bad_channels()
            self.forget_votes()

    def _decide(self, rows: Samples, start: int) -> Decision:
        if self._interrupted:
            self._leave_out_bad_channels()
        scheduler, self._interrupted = self.scheduler, True
        first, sample = scheduler.sample, scheduler.due
        since, verdict = self._step(rows, start, first, sample, scheduler.since, not self.trouble)
        scheduler.advance(sample, since)
        if verdict[0] == _HEALTH_CHANGED:
            verdict = self._judge_with_other_channels()
        self._interrupted = False
        outcome, label, raw, confidence, speed, lag = verdict
        if outcome >= UNUSABLE:
            return self._abstain(WARMING if outcome == _REFILLING and since < sample else NO_SIGNAL)

        self.lag, names, bad, judgement = lag, self._names, self.bad_channels, self.judgement
        state = DEGRADED if outcome == SOUND and bad else _STATES[outcome]
        effort = None if names[label] == REST else judgement.classifiers.effort(label)
        dof = judgement.motion.dof()
        return Decision(
            sample, state, names[label], names[raw], confidence, speed, bad, effort, dof
        )

    def _abstain(self, state: str) -> Decision:
        self.forget_votes()
        return Decision(self.scheduler.sample, state, bad_channels=self.bad_channels)

    def _judge_with_other_channels(self) -> Verdict:
        self._leave_out_bad_channels()
        self.scheduler.compute()
        verdict: Verdict = (UNUSABLE, 0, 0, 0, 0, 0) if self.trouble else self.judgement.run()
        return verdict

    def _leave_out_bad_channels(self) -> None:
        self.bad_channels = tuple(column + 1 for column in self.health.named_faults())
        self.trouble = self.health.trouble()  # why there is no signal, for people
        if not (self.trouble or self._do_without(self.health.bad)):
            self.trouble = "this model cannot decide without the bad channels"

    def _do_without(self, bad: Mask) -> bool:
        """Each part starts from its whole self, so a try that fails leaves nothing for the next."""
        try:
            self.scheduler.leave_out(bad)
            return self.judgement.leave_out(bad)
        except np.linalg.LinAlgError:
            return False


@kernel
def _step(
    filter_rows: Stage,
    compute_features: Stage,
    health_changed: Stage,
    judge: Stage,
    end: Ints,
    window: int,
    refill: int,
    first_sample: int,
    rows: Samples,
    start: int,
    sample: int,
    due: int,
    since: int,
    usable: bool,
) -> tuple[int, Verdict]:
    """From rows to a verdict, beside which it returns where the unbroken signal began."""
    since = filter_rows(rows, start, start + due - sample, sample, since)
    if due - since < (window if since == first_sample else refill):
        return since, without_decision(_REFILLING)
    end[0] = due
    compute_features()
    if health_changed():
        return since, without_decision(_HEALTH_CHANGED)
    return since, judge() if usable else without_decision(UNUSABLE)
