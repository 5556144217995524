"""Several wearers on one rig. Each has a folder, and the model file is that of the present one."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct, field

from myocal.adapting.model_backups import earlier_models
from myoctl.support.errors import InputError
from myoctl.support.files import make_folder, write_text
from myoctl.support.text import fold

WearerName = Annotated[str, Meta(max_length=60)]
Hand = Literal["right", "left"]


class Wearer(Struct):
    name: WearerName = "First wearer"
    hand: Hand = "right"


class Register(Struct):
    wearers: list[Wearer] = field(default_factory=lambda: [Wearer()])
    present: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.present < len(self.wearers):
            raise ValueError("the present wearer is not in the list")


class Wearers:
    """Folders go by number, never by name. They lie side by side, so none holds another's."""

    def __init__(self, model: Path) -> None:
        self._model, self._file = model, model.with_name(f"{model.stem}-wearers.json")

    @property
    def folder(self) -> Path:
        return self._folder_of(self.read().present)

    def read(self) -> Register:
        try:
            return msgspec.json.decode(self._file.read_bytes(), type=Register)
        except (FileNotFoundError, NotADirectoryError):
            return Register()
        except (OSError, ValueError, msgspec.DecodeError) as error:
            raise InputError(f"cannot read the list of wearers, {self._file}: {error}") from error

    def lacks_model(self) -> bool:
        """Then any model that the daemon still runs is somebody else's."""
        return not self._model.exists() and len(self.read().wearers) > 1

    def add(self, name: str) -> int:
        register = self.read()
        register.wearers.append(Wearer(_free_name(name, register.wearers)))
        self._write(register)
        return len(register.wearers) - 1

    def describe(self, name: str, hand: Hand) -> None:
        """Change the present wearer's name and hand."""
        register = self.read()
        others = [each for k, each in enumerate(register.wearers) if k != register.present]
        register.wearers[register.present] = Wearer(_free_name(name, others), hand)
        self._write(register)

    def switch(self, number: int, accept: Callable[[], object]) -> None:
        """Bring out a wearer's models. If there is one and `accept` refuses it, undo that."""
        register = self.read()
        if not 0 <= number < len(register.wearers):
            raise InputError("there is no such wearer")
        before = register.present
        self._hand_over(register, number)
        try:
            if self._model.exists():
                accept()
        except InputError:
            self._hand_over(register, before)
            raise

    def _hand_over(self, register: Register, number: int) -> None:
        """In this order, a crash at any point leaves nobody with another's model."""
        leaving, coming = (self._folder_of(k) / "set-aside" for k in (register.present, number))
        make_folder(leaving)
        self._move(self._model, leaving / self._model.name)
        register.present = number
        self._write(register)
        self._move(coming / self._model.name, self._model)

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
        write_text(self._file, msgspec.json.format(msgspec.json.encode(register)).decode())


def _free_name(name: str, others: list[Wearer]) -> str:
    if not fold(name):
        raise InputError("type the wearer's name first")
    if any(fold(name) == fold(other.name) for other in others):
        raise InputError("another wearer has that name")
    return name.strip()
