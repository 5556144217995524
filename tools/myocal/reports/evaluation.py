"""The report of one model on some recordings."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from myocal.evaluation.class_maps import ClassMap, measure_class_maps
from myocal.evaluation.control_metrics import wrong_movements
from myocal.evaluation.decision_stream import DecisionStream
from myocal.reports.page import ACCENT, document, download, picture, plain_text, table, text
from myocal.reports.regression import regression_parts
from myocal.reports.summaries import (
    WEARER_TITLE,
    class_rows,
    headline,
    protocol_tables,
    wearer_rows,
)
from myoctl.model.classes import REST
from myoctl.model.layout import Grid
from myoctl.model.trained import Model
from myoctl.support.text import printable

MOST_TIMELINES = 8


def evaluation_report(
    name: str, model: Model, streams: Sequence[DecisionStream], result: dict[str, Any]
) -> str:
    recordings = [stream.recording for stream in streams]
    parts = [text("p", f"On {', '.join(recording.name for recording in recordings)}.")]
    parts += [text("p", line) for line in headline(result)]
    if result["dofs"]:
        with plain_text():
            parts += regression_parts(model.pipeline, streams[:MOST_TIMELINES], result["dofs"])
    header, *rows = class_rows(result)
    parts += [text("h2", "Each class"), table(header, rows), *_confusion(result)]
    parts += [text("h2", WEARER_TITLE), table([], wearer_rows(result))]
    for title, (header, *rows) in protocol_tables(result):
        parts += [text("h2", title), table(header, rows)]
    with plain_text():
        parts += [text("h2", "Decisions over time"), *map(_timeline, streams[:MOST_TIMELINES])]
        if "by_caution" in result:
            parts += [
                text("h2", "Wrong travel against response, by caution"),
                *_trade(result["by_caution"]),
            ]
        if grids := model.pipeline.layout.grids:
            parts.append(text("h2", "Activation maps"))
            parts.append(
                text("p", "Each class's mean RMS, on its own scale. Rings mark its modes.")
            )
            parts.append(_maps(grids, measure_class_maps(model, recordings)))
    parts.append(download("evaluation.json", json.dumps(result, indent=2)))
    return document(f"Evaluation of {name}", parts)


def _confusion(result: dict[str, Any]) -> Iterator[str]:
    shown = [k for k, name in enumerate(result["classes"]) if name in result["per_class"]]
    counts = np.array(result["confusion"])[np.ix_(shown, shown)]
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    rows = [[f"{n + 1}. {result['classes'][k]}", *counts[n]] for n, k in enumerate(shown)]
    yield text("h2", "Confusion matrix")
    yield text("p", "Windows. Rows are the true classes, and columns the predicted ones.")
    yield table(["", *range(1, len(shown) + 1)], rows, np.sqrt(shares).tolist())


def _timeline(stream: DecisionStream) -> str:
    figure = Figure(figsize=(10, 1.3 + 0.24 * len(stream.names)), layout="constrained")
    axes, rate = figure.subplots(), stream.recording.rate
    for run in stream.runs:
        axes.barh(run.label, (run.stop - run.start) / rate, left=run.start / rate, color="#c9d9ea")
    wrong = wrong_movements(stream, stream.names.index(REST))
    for chosen, form, colour, words in (
        (~wrong, "|", ACCENT, "output"),
        (wrong, "x", "#b3261e", "wrong movement"),
    ):
        places = stream.end[chosen] / rate, stream.label[chosen]
        axes.plot(*places, form, color=colour, markersize=4, label=words)
    axes.set_yticks(range(len(stream.names)), [printable(name)[:30] for name in stream.names])
    axes.set(xlabel="seconds; the bars are the labels", ylim=(len(stream.names) - 0.4, -0.6))
    axes.margins(x=0)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return text("h3", stream.recording.name) + picture(figure, "The smoothed output over time")


def _trade(rows: Sequence[dict[str, Any]]) -> Iterator[str]:
    """Without changes of class to time, the price of caution shows in what is held."""
    timed = all(row["start_ms"] is not None for row in rows)
    key, scale, title = (
        ("start_ms", 1, "median time to start, ms") if timed else ("held", 100, "movements held, %")
    )
    points = [(scale * (row[key] or 0), 100 * (row["wrong_travel"] or 0)) for row in rows]
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(*zip(*points, strict=True), "o-", color=ACCENT)
    for row, point in zip(rows, points, strict=True):
        axes.annotate(f"{row['caution']:g}", point, xytext=(5, 5), textcoords="offset points")
    axes.set(xlabel=title, ylabel="wrong travel, %", ylim=(0, None))
    axes.margins(0.08)
    axes.grid(alpha=0.3)
    yield picture(figure, "Wrong travel against response, as caution goes from 0 to 1")
    columns = [dict(wearer_rows({"wearer": row})) for row in rows]
    cells = [[name, *(column.get(name, "") for column in columns)] for name in columns[0]]
    yield table(["caution", *(f"{row['caution']:g}" for row in rows)], cells)


def _maps(grids: Sequence[Grid], maps: dict[str, ClassMap]) -> str:
    across = max(1, 6 // len(grids))
    down, shape = -(-len(maps) // across), grids[0].table.shape
    height = np.clip(10 / across / len(grids) * shape[0] / shape[1], 0.6, 3.5) + 0.5
    figure = Figure(figsize=(10, down * height), layout="constrained")
    panels = figure.subplots(down, across * len(grids), squeeze=False).reshape(-1, len(grids))
    for axes in panels.flat:
        axes.set_axis_off()
    for (name, (rms, modes)), row in zip(maps.items(), panels, strict=False):
        row[0].set_title(printable(name)[:24], fontsize=11)
        for grid, axes in zip(grids, row, strict=True):
            there = grid.table >= 0
            axes.imshow(np.where(there, rms[grid.table], np.nan), vmin=0, vmax=rms.max() or 1)
            rows, columns = np.nonzero(there & modes[grid.table])
            axes.plot(columns, rows, "wo", fillstyle="none", markersize=7, markeredgewidth=1.5)
    return picture(figure, "Each class's activation map, with its modes")
