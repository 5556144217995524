import json
from pathlib import Path
from typing import Annotated

import typer

from myoctl.commands import AsJson
from myoctl.support.read_options import ReadOptions


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, or a folder of them.")],
    options: ReadOptions,
    plot: Annotated[Path | None, typer.Option(help="A .png, .svg or .pdf to draw it in.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show what is understood of a recording.

    That is its rate, channels, units, classes and faults.
    """
    from myocal.reports.inspection import describe, description_lines
    from myoctl.recordings import read_recording
    from myoctl.support.files import require_distinct

    if plot:
        from myocal.reports.recording import draw, require_picture

        require_picture(plot)
        require_distinct(plot, [file])
    recording = read_recording(file, options)
    found = describe(recording)
    print(json.dumps(found, indent=2) if as_json else "\n".join(description_lines(found)))
    if plot:
        unused = dict.fromkeys(map(str, found["unused_channels"]), "unused")
        draw(recording, (found["bad_channels"] or {}) | unused, plot)
        if not as_json:
            print(f"Saved {plot}")
