from pathlib import Path
from typing import Annotated

import typer

from myocal.commands import read_all
from myoctl.support.errors import InputError
from myoctl.support.read_options import ReadOptions


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, or a folder of them.")],
    out: Annotated[Path, typer.Option(help="The .npz or .csv file to write.")],
    options: ReadOptions,
) -> None:
    """Write a recording as .npz or CSV that needs no flags."""
    from myoctl.recordings import write_npz
    from myoctl.recordings.table.writer import write_csv
    from myoctl.support.files import require_distinct

    write = {".npz": write_npz, ".csv": write_csv}.get(out.suffix.lower())
    if write is None:
        raise InputError(f"cannot write {out}: --out must end in .npz or .csv")
    require_distinct(out, [file, *file.rglob("*")] if file.is_dir() else [file])
    (recording,) = read_all([file], options)
    write(recording, out)
    print(
        f"Saved {out}: {len(recording)} samples of {recording.channels} channels "
        f"at {recording.rate:g} Hz, {len(recording.classes)} classes"
    )
