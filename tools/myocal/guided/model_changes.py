"""The page's ways of changing which model runs. Loading one can be slow, so none holds the tap."""

import threading

from myocal.adapting.model_backups import model_lock, replace_model
from myocal.guided import history, live
from myocal.guided.tuner import Tuner
from myocal.guided.workflow import Workflow
from myocal.learning.revert import back_to_calibration
from myoctl.model.file import load_model
from myoctl.model.trained import Model
from myoctl.protocol.control import Control
from myoctl.support.errors import InputError


class ModelChanges:
    def __init__(self, workflow: Workflow, tuner: Tuner) -> None:
        self._workflow, self._wearers, self._path = workflow, workflow.wearers, workflow.model_path
        self.tuner = tuner
        self._switch, self._pauses = threading.Lock(), 0

    def pause(self, control: Control) -> None:
        with self._switch:
            self._pauses += 1
            control.request("pause")

    def resume(self, control: Control) -> None:
        if self._wearers.lacks_model():
            raise InputError("this wearer has no calibration yet: calibrate first")
        control.request("resume")

    def use_new(self, control: Control) -> None:
        outcome = self._workflow.outcome
        if not (outcome and outcome.model):
            raise InputError("there is no new calibration: calibrate first")
        self._use(control, outcome.model)
        self._workflow.is_live = True

    def use_earlier(self, control: Control, name: str) -> None:
        self._use(control, load_model(history.find_model(self._wearers.folder, self._path, name)))
        self._workflow.forget()

    def go_back(self, control: Control) -> None:
        live.go_back(control, self._path)
        self.tuner.forget()
        self._workflow.is_live = False

    def unlearn(self, control: Control) -> None:
        """A pause stays as it is."""
        if not back_to_calibration(control, self._path):
            raise InputError("nothing has been learnt since the last calibration")

    def switch_wearer(self, control: Control, number: int) -> None:
        """The limb stays paused: the electrodes have yet to go on the other arm."""
        self.pause(control)
        with model_lock(self._path):
            self._wearers.switch(number, lambda: control.reload(self._path))
        self._workflow.forget()
        self.tuner.forget()

    def _use(self, control: Control, model: Model) -> None:
        """And resume, unless Pause was pressed while it loaded."""
        pauses = self._pauses
        model = self.tuner.carried_into(model)
        replace_model(model, self._path, lambda: control.reload(self._path))
        self.tuner.forget()
        with self._switch:
            if pauses == self._pauses:
                control.request("resume")
