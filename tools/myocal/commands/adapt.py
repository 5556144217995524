from typing import Annotated

import typer

from myocal.commands import DataFiles, ModelFile, ModelOut, read_all
from myoctl.support.read_options import ReadOptions


def command(
    model: ModelFile,
    data: DataFiles,
    out: ModelOut,
    options: ReadOptions,
    replace: Annotated[
        list[str] | None, typer.Option(help="A movement to learn afresh; may be repeated.")
    ] = None,
) -> None:
    """Bring a model up to date with new recordings.

    It is corrected for rotated electrodes and drift, and gains the movements that it lacks.
    """
    from myocal.adapting.model_backups import replace_model
    from myocal.adapting.supervised import adapt
    from myocal.dataset.rest_check import require_quiet_rest
    from myocal.reports.summaries import adaptation_summary
    from myoctl.model.file import load_model
    from myoctl.support.files import require_distinct

    require_distinct(out, data)
    loaded = load_model(model)
    recordings = read_all(data, options, loaded.pipeline.channel_names)
    require_quiet_rest(recordings)
    adaptation = adapt(loaded, recordings, replace or ())
    kept = replace_model(adaptation.model, out)
    print(*adaptation_summary(adaptation), f"Saved {out}", sep="\n")
    if kept:
        print(f"The model that was there is kept as {kept}")
