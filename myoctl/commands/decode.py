import csv
from pathlib import Path
from typing import Annotated

import typer

from myoctl.commands import RejectOption, SmoothingConfig, VoteOption, chosen_smoothing
from myoctl.read_options import ReadOptions
from myoctl.text import spreadsheet_text


def command(
    model: Annotated[Path, typer.Argument(help="The model file.")],
    recording: Annotated[Path, typer.Argument(help="The recording; it needs no labels.")],
    out: Annotated[Path, typer.Option(help="The CSV file to write.")],
    options: ReadOptions,
    block: Annotated[int, typer.Option(min=1, help="Rows per block; it changes nothing.")] = 4096,
    vote: VoteOption = None,
    reject: RejectOption = None,
    config: SmoothingConfig = None,
) -> None:
    """Write the decisions that the daemon would publish for a recording."""
    from myoctl.decoder import Decoder
    from myoctl.files import replacing, require_distinct
    from myoctl.modelfile import load_model
    from myoctl.progress import shown
    from myoctl.recordings import read_recording

    require_distinct(out, [model, recording])
    loaded, signal = load_model(model), read_recording(recording, options)
    signal.require_finite()
    decoder = Decoder(
        loaded,
        chosen_smoothing(loaded.pipeline.smoothing, config, vote, reject),
        signal.first_sample,
    )
    with (
        replacing(out) as scratch,
        scratch.open("w", newline="", encoding="utf-8") as file,
        shown("Decoding", len(signal)) as advance,
    ):
        table = csv.writer(file)
        header = ["sample", "label", "raw", "confidence", "speed", "state", "valid", "bad_channels"]
        table.writerow(header)
        for d in decoder.play(signal, block):
            names = map(spreadsheet_text, (d.label, d.raw))
            bad = " ".join(map(str, d.bad_channels))
            row = [d.sample, *names, d.confidence, d.speed, d.state, str(d.valid).lower(), bad]
            table.writerow(row)
            advance(loaded.pipeline.step)
