"""From a window's features to what the limb does: all that follows the classifier, in order."""

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, State, bind, state
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.electrodes.health import Health
from myoctl.decoding.electrodes.vitals import LEVEL
from myoctl.decoding.output.continuous import ContinuousMotion
from myoctl.decoding.output.lock import LockGesture
from myoctl.decoding.output.motion import Motion
from myoctl.decoding.recognition.classifier_bank import ClassifierBank
from myoctl.decoding.recognition.fit_check import FitWatch
from myoctl.decoding.recognition.guard import Guard
from myoctl.decoding.recognition.vote import smoother
from myoctl.model.classes import REST
from myoctl.model.smoothing import Smoothing
from myoctl.support.arrays import Floats, Mask

# How it came out, the label, the classifier's own choice, its confidence, the speed, and the lag.
Verdict = tuple[int, int, int, float, float, float]
SOUND, TOO_FEW_VOTES, LOCKED, UNUSABLE = range(4)


class Judgement:
    """`run()` gives the verdict on the window that has just been computed."""

    def __init__(self, scheduler: Scheduler, health: Health, smoothing: Smoothing) -> None:
        self._scheduler, model = scheduler, scheduler.plan.model
        pipeline, caution = model.pipeline, smoothing.caution
        rest = (*pipeline.classes, REST).index(REST)
        self.classifiers = classifiers = ClassifierBank(model, scheduler.plan.values)
        self._smoother = votes = smoother(smoothing, classifiers.posterior, rest)
        novelty, levels = classifiers.novelty, health.vitals[LEVEL]
        self._guard = guard = Guard(model, caution, novelty, levels) if caution else None
        motion = ContinuousMotion if pipeline.regress else Motion
        self.motion = motion(scheduler, smoothing, guard)
        self.gesture = LockGesture(scheduler.electrodes) if pipeline.lock else None
        self.fit = FitWatch(model, classifiers, health)
        # It would take two movements at once for a misfit, and an envelope in another posture.
        look = None if pipeline.regress or pipeline.envelope else self.fit.look
        self._poll = state(
            votes=0,  # cast since the signal was last unusable
            warm_up=votes.warm_up,
            fast_rest=smoothing.fast_rest,
            reject=float(smoothing.reject),
        )
        self.lag = bind(_lag, votes.reading, guard.reading if guard else None, self.motion.lag)
        self.run = bind(
            _judge,
            *(classifiers.run, classifiers.posterior, votes.update, self._poll),
            *(classifiers.measure_novelty, guard and guard.update, self.motion.choose, look),
            *(self.gesture and self.gesture.update, self.motion.move, self.lag, rest),
        )

    def forget(self) -> None:
        self._smoother.clear()
        if self._guard:
            self._guard.clear()
        self.motion.clear()
        self.fit.interrupt()
        if self.gesture:
            self.gesture.interrupt()
        self._poll.votes = 0

    def leave_out(self, bad: Mask) -> bool:
        """Call it after the scheduler's own. False if the model cannot do without those."""
        if self._guard:
            self._guard.leave_out(bad)
        if self.gesture:
            self.gesture.leave_out(bad)
        self.motion.leave_out(bad, self._scheduler.lost)
        return self.classifiers.leave_out(self._scheduler.lost)


@kernel
def _judge(
    classify: Stage,
    posterior: Floats,
    vote: Stage,
    poll: State,
    measure_novelty: Stage,
    guard: Stage | None,
    choose: Stage | None,
    watch_fit: Stage | None,
    lock_holds: Stage | None,
    move: Stage,
    lag: Stage,
    rest: int,
) -> Verdict:
    raw = classify()
    confidence = posterior[raw]
    if not 0 <= confidence <= 1:  # NaN
        return without_decision(UNUSABLE)

    outcome, voted = SOUND, vote(raw)
    poll.votes += 1
    if poll.fast_rest and (raw == rest or confidence < poll.reject):
        voted = rest
    if poll.votes < poll.warm_up:
        outcome, voted = TOO_FEW_VOTES, rest

    label = voted
    if guard is not None:
        if raw != rest:
            measure_novelty(raw)
        label = guard(raw, voted)
    if choose is not None:
        label = choose(voted, label)
    if watch_fit is not None:
        watch_fit(raw)
    if lock_holds is not None and lock_holds(label):
        outcome, label = LOCKED, rest
    label, speed = move(label)
    return outcome, label, raw, confidence, speed, lag()


@kernel
def without_decision(outcome: int) -> Verdict:
    return outcome, 0, 0, 0.0, 0.0, 0.0


@kernel
def _lag(vote: State, guard: State | None, motion: float) -> float:
    """A regression is smoothed beside the vote and the guard, so the longer of the two counts."""
    return float(max(vote.lag + (0.0 if guard is None else guard.lag), motion))
