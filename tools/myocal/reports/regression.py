"""The part of an evaluation's report that is about continuous output."""

from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.figure import Figure

from myocal.evaluation.decision_stream import DecisionStream
from myocal.evaluation.regression_scores import wanted_values
from myocal.reports.page import ACCENT, picture, table, text
from myocal.reports.summaries import dof_rows
from myoctl.model.pipeline import Pipeline
from myoctl.support.text import printable


def regression_parts(
    pipeline: Pipeline, streams: Sequence[DecisionStream], found: dict[str, Any]
) -> Iterator[str]:
    header, *rows = dof_rows(found)
    yield from (text("h2", "Each degree of freedom"), table(header, rows))
    for stream in streams:
        yield text("h3", stream.recording.name) + _traces(pipeline, stream)


def _traces(pipeline: Pipeline, stream: DecisionStream) -> str:
    figure = Figure(figsize=(10, 0.8 + 1.5 * len(pipeline.dofs)), layout="constrained")
    panels = figure.subplots(len(pipeline.dofs), sharex=True, squeeze=False)[:, 0]
    seconds, wanted = stream.end / stream.recording.rate, wanted_values(stream, pipeline)
    for index, (dof, axes) in enumerate(zip(pipeline.dofs, panels, strict=True)):
        lines = axes.plot(seconds, wanted[:, index], color="#9db4c9", linewidth=3)
        lines += axes.plot(seconds, stream.dof[:, index], color=ACCENT, linewidth=1)
        axes.set_ylabel(printable(dof.name)[:20])
        axes.margins(x=0)
    panels[-1].set_xlabel("seconds")
    figure.legend(lines, ["wanted", "output"], loc="outside upper right", ncols=2, frameon=False)
    return picture(figure, "What was wanted of each degree of freedom, and the output")
