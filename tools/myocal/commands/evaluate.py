import json
from pathlib import Path
from typing import Annotated

import typer

from myocal.commands import DataFiles, ModelFile, read_all
from myoctl.commands import AsJson, RejectOption, SmoothingConfig, VoteOption, chosen_smoothing
from myoctl.read_options import ReadOptions


def command(
    model: ModelFile,
    data: DataFiles,
    options: ReadOptions,
    as_json: AsJson = False,
    against: Annotated[Path | None, typer.Option(help="A model to test this one against.")] = None,
    vote: VoteOption = None,
    reject: RejectOption = None,
    config: SmoothingConfig = None,
) -> None:
    """Score a model on recordings that it was not trained on."""
    from myocal.evaluation import compare, evaluate, follow_all
    from myocal.summaries import evaluation_summary
    from myoctl.modelfile import load_model
    from myoctl.progress import shown

    loaded, recordings = load_model(model), read_all(data, options)
    smoothing = chosen_smoothing(loaded.pipeline.smoothing, config, vote, reject)
    tracks = follow_all(loaded, recordings, smoothing, shown)
    result = evaluate(loaded, tracks)
    if against:
        other = load_model(against)
        spacing = max(loaded.pipeline.window, other.pipeline.window)
        test = compare(tracks, follow_all(other, recordings, None, shown), spacing)
        result["mcnemar"] = test | {"model": str(against)}
    print(json.dumps(result, indent=2) if as_json else "\n".join(evaluation_summary(result)))
