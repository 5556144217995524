"""Pattern recognition: one movement at a time, chosen by a classifier."""

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, bind
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.controllers import Controller
from myoctl.decoding.electrodes.health import Health
from myoctl.decoding.intent import UNUSABLE, Intent
from myoctl.decoding.output.motion import Motion
from myoctl.decoding.recognition.fit_check import FitCheck
from myoctl.decoding.recognition.recogniser import Recogniser
from myoctl.model.smoothing import Smoothing
from myoctl.support.arrays import Mask


class PatternRecognition(Controller):
    def __init__(self, scheduler: Scheduler, health: Health, smoothing: Smoothing) -> None:
        model, pipeline = scheduler.plan.model, scheduler.plan.pipeline
        self._recogniser = recogniser = Recogniser(scheduler, health, smoothing)
        self._fit = FitCheck(model, recogniser.classifiers, health)
        checked = pipeline.can.check_fit
        self.step = bind(_step, recogniser.run, self._fit.check) if checked else recogniser.run
        self.motion = Motion(pipeline, smoothing, recogniser.speed_of, recogniser.gain)
        self.lag = recogniser.lag()

    def reset(self) -> None:
        self._recogniser.reset()
        self._fit.interrupt()

    def leave_out(self, bad: Mask, lost: Mask) -> bool:
        return self._recogniser.leave_out(bad, lost)

    def effort(self, label: int) -> float | None:
        return self._recogniser.classifiers.effort(label)

    def fits(self) -> bool:
        return self._fit.fits


build = PatternRecognition


@kernel
def _step(recognise: Stage, check_fit: Stage) -> Intent:
    outcome, label, raw, confidence, lag = recognise()
    if outcome != UNUSABLE:
        check_fit(raw)
    return outcome, label, raw, confidence, lag
