"""Who shares a rig, and who is wearing it: a file that `myocal` writes and the daemon reads."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct, field

from myoctl.support.errors import InputError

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

    @property
    def name(self) -> str:
        """The present wearer's."""
        return self.wearers[self.present].name


def register_path(model: Path) -> Path:
    return model.parent / f"{model.stem}-wearers.json"


def read_register(model: Path) -> Register:
    path = register_path(model)
    try:
        return msgspec.json.decode(path.read_bytes(), type=Register)
    except (FileNotFoundError, NotADirectoryError):
        return Register()
    except (OSError, ValueError, msgspec.DecodeError) as error:
        raise InputError(f"cannot read the list of wearers, {path}: {error}") from error
