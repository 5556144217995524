"""Replacing a model without losing it: `arm.myo` is first copied to `arm.old1.myo`, and so on."""

import glob
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from myoctl.model.file import save_model
from myoctl.model.trained import Model
from myoctl.support.errors import InputError
from myoctl.support.files import replacing


def earlier_models(path: Path) -> dict[int, Path]:
    """By their numbers."""
    name = re.compile(rf"{re.escape(path.stem)}\.old(\d+){re.escape(path.suffix)}")
    matches = ((name.fullmatch(p.name), p) for p in path.parent.glob(f"{glob.escape(path.stem)}*"))
    return {int(match[1]): found for match, found in matches if match}


def replace_model(model: Model, path: Path, accept: Callable[[], object] = object) -> Path | None:
    """Save a model and return where the old one is kept. If `accept` refuses it, undo that."""
    kept = None
    if path.is_file():
        kept = path.with_stem(f"{path.stem}.old{max(earlier_models(path), default=0) + 1}")
        with replacing(kept) as scratch:
            shutil.copyfile(path, scratch)
    save_model(model, path)
    try:
        accept()
    except InputError:
        if kept:
            kept.replace(path.resolve())
        else:
            path.unlink()
        raise
    return kept
