"""The page's ways of changing which model runs. Loading one can be slow, so none holds the tap."""

from pathlib import Path

from myocal.adapting.model_backups import earlier_models
from myocal.guided.models.swap import put_live
from myocal.learning.revert import back_to_calibration
from myocal.web.state import history
from myocal.web.state.tune_step import TuneStep
from myocal.web.state.workflow import Workflow
from myoctl.model.file import load_model
from myoctl.model.trained import Model
from myoctl.protocol.control import Control
from myoctl.support.errors import InputError


class ModelChanges:
    def __init__(self, workflow: Workflow, tune_step: TuneStep) -> None:
        self._workflow, self._wearers, self._path = workflow, workflow.wearers, workflow.model_path
        self.tune_step = tune_step

    def resume(self, control: Control, asked: float) -> None:
        if self._wearers.lacks_model():
            raise InputError("this wearer has no calibration yet: calibrate first")
        self._workflow.give_up_hold()
        if control.resume(asked):
            raise InputError("the limb stays paused, as another calibration is under way")

    def use_new(self, control: Control) -> None:
        outcome, folder = self._workflow.outcome, self._workflow.folder
        if not (outcome and outcome.model and folder):
            raise InputError("there is no new calibration: calibrate first")
        self._use(control, outcome.model, folder.parent)
        self._workflow.is_live = True

    def use_earlier(self, control: Control, name: str | None) -> None:
        """An entry of the history; or the model before the live one, which is kept in turn."""
        wearer_folder, backups = self._wearers.folder, earlier_models(self._path)
        if name is None and not backups:
            raise InputError("there is no earlier model")
        name = backups[max(backups)].name if name is None else name
        model = load_model(history.find_model(wearer_folder, self._path, name))
        self._use(control, model, wearer_folder)
        self._workflow.forget()

    def unlearn(self, control: Control) -> None:
        if not back_to_calibration(control, self._path):
            raise InputError("nothing has been learnt since the last calibration")

    def switch_wearer(self, control: Control, number: int) -> None:
        self._wearers.switch(number, control)
        self._workflow.forget()
        self.tune_step.forget()

    def _use(self, control: Control, model: Model, wearer_folder: Path) -> None:
        """It ends the hold of this page's own calibration, and no other."""
        put_live(control, self.tune_step.with_caution(model), self._path, wearer_folder)
        self.tune_step.forget()
        self._workflow.release_hold(control)
