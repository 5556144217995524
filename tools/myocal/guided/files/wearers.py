"""Several wearers on one rig. Each has a folder, and the model file is that of the present one."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import msgspec

from myocal.adapting.model_backups import earlier_models, model_lock
from myoctl.protocol.control import Control, NotRunning
from myoctl.protocol.wearers import Hand, Register, Wearer, read_register, register_path
from myoctl.support.errors import InputError
from myoctl.support.files import make_folder, write_text
from myoctl.support.text import fold


class Wearers:
    """Folders go by number, never by name. They lie side by side, so none holds another's."""

    def __init__(self, model: Path) -> None:
        self._model = model

    @property
    def folder(self) -> Path:
        return self._folder_of(self.read().present)

    def read(self) -> Register:
        return read_register(self._model)

    def require_present(self, folder: Path) -> None:
        """That the wearer whose folder this is has not been changed for another."""
        if folder != self.folder:
            raise InputError("the wearer has changed; change back to go on with this calibration")

    def lacks_model(self) -> bool:
        return not self._model.exists() and len(self.read().wearers) > 1

    def add(self, name: str) -> int:
        with model_lock(self._model):
            register = self.read()
            register.wearers.append(Wearer(_free_name(name, register.wearers)))
            self._write(register)
        return len(register.wearers) - 1

    def describe(self, name: str, hand: Hand) -> None:
        """Change the present wearer's name and hand."""
        with model_lock(self._model):
            register = self.read()
            others = [each for k, each in enumerate(register.wearers) if k != register.present]
            register.wearers[register.present] = Wearer(_free_name(name, others), hand)
            self._write(register)

    def switch(self, number: int, daemon: Control) -> None:
        """Pause the limb, as the electrodes have yet to go on, and bring out a wearer's models.

        If the daemon refuses the model, the wearer stays as before.
        """
        with model_lock(self._model):
            register = self.read()
            if not 0 <= number < len(register.wearers):
                raise InputError("there is no such wearer")
            before = register.present
            daemon.request("pause")
            try:
                self._hand_over(register, number, daemon)
                self._load(daemon)
            except InputError:
                with suppress(InputError):
                    if self.read().present != before:
                        self._hand_over(register, before, daemon)
                    self._load(daemon)
                raise

    def _load(self, daemon: Control) -> None:
        with suppress(NotRunning):  # it will read the file when it starts
            if self._model.exists():
                daemon.reload(self._model)

    def _hand_over(self, register: Register, number: int, daemon: Control) -> None:
        """In this order, no crash, restart or reload at any point gives anybody another's model."""
        leaving, coming = (
            self._folder_of(k) / "set-aside" / self._model.name for k in (register.present, number)
        )
        make_folder(leaving.parent)
        self._move(self._model, leaving)
        try:
            daemon.unload()
            self._write(Register(register.wearers, number))
        except InputError:
            self._move(leaving, self._model)
            raise
        register.present = number
        self._move(coming, self._model)

    def _move(self, model: Path, to: Path) -> None:
        """With its backups, or going back would lead to another wearer's."""
        moves = {backup: to.with_name(backup.name) for backup in earlier_models(model).values()}
        if model.exists():
            moves[model.resolve()] = to.resolve()
        try:
            for source, target in moves.items():
                shutil.move(source, target)
        except OSError as error:
            raise InputError(f"cannot move {model} to {to}: {error.strerror}") from error

    def _folder_of(self, number: int) -> Path:
        whose = f"-wearer{number + 1}" if number else ""
        return self._model.with_name(f"{self._model.stem}{whose}-calibrations")

    def _write(self, register: Register) -> None:
        text = msgspec.json.format(msgspec.json.encode(register)).decode()
        write_text(register_path(self._model), text)


def same_wearer_check(model: Path) -> Callable[[], None]:
    """For long work on a model file. Call the result before saving, under `model_lock`."""
    present = read_register(model).present

    def check() -> None:
        if read_register(model).present != present:
            raise InputError(f"{model} is not saved, as the wearer has changed meanwhile")

    return check


def _free_name(name: str, others: list[Wearer]) -> str:
    if not fold(name):
        raise InputError("type the wearer's name first")
    if any(fold(name) == fold(other.name) for other in others):
        raise InputError("another wearer has that name")
    return name.strip()
