"""A picture of a whole recording: each channel's trace, over the classes."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from myocal.dataset.examples import labelled_runs
from myocal.reports.page import plain_text
from myoctl.model.classes import REST
from myoctl.recordings import Recording
from myoctl.support.arrays import Array
from myoctl.support.errors import InputError
from myoctl.support.files import replacing
from myoctl.support.text import printable

BINS = 1500  # about one for each pixel across
MOST_TRACES = 32  # more channels are drawn as a heat map
MOST_NAMES = 24  # in the legend


def require_picture(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"cannot write {path}: --plot must end in .png, .svg or .pdf")


def draw(recording: Recording, bad: dict[str, str], path: Path) -> None:
    """`bad` has the faults by channel number."""
    with plain_text():
        height = 2.5 + 0.35 * min(recording.channels, MOST_TRACES)
        figure = Figure(figsize=(13, max(height, 4.5)), layout="constrained")
        strip, axes = figure.subplots(2, sharex=True, height_ratios=[0.3, height - 1.5])
        _classes(figure, strip, recording)
        _channels(axes, recording, bad)
        axes.set(xlabel="seconds", xlim=(0, len(recording) / recording.rate))
        strip.set_title(printable(Path(recording.name).name), loc="left")
        with replacing(path) as scratch:
            figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=110)


def _extremes(recording: Recording) -> tuple[Array, Array, Array]:
    """Each bin's time, and its lowest and highest values about the channel's middle."""
    size = -(-len(recording) // BINS)
    starts = np.arange(0, len(recording), size)
    low, high = np.zeros((2, len(starts), recording.channels))
    for k, start in enumerate(starts.tolist()):
        rows = np.nan_to_num(recording.volts(start, start + size), posinf=0, neginf=0)
        low[k], high[k] = rows.min(axis=0), rows.max(axis=0)
    middle = np.median((low + high) / 2, axis=0)
    return (starts + size / 2) / recording.rate, low - middle, high - middle


def _channels(axes: Axes, recording: Recording, bad: dict[str, str]) -> None:
    times, low, high = _extremes(recording)
    count = recording.channels
    heights = np.quantile(np.maximum(high, -low), 0.99, axis=0)
    spacing = 2.2 * float(np.median(heights[heights > 0])) if heights.any() else 1.0
    unit = "V" if recording.scale_known else "units"
    if count > MOST_TRACES:
        extent = (0, len(recording) / recording.rate, count + 0.5, 0.5)
        axes.imshow((high - low).T, aspect="auto", extent=extent, vmin=0, vmax=spacing)
        axes.set_ylabel(f"channel (brightest: {spacing:.2g} {unit} peak to peak)")
        axes.plot([0] * len(bad), list(map(int, bad)), ">", color="tab:red", clip_on=False)
        return
    titles = []
    for k in range(count):
        fault = bad.get(str(k + 1))
        lower, upper = (k - np.clip(edge[:, k] / spacing, -0.7, 0.7) for edge in (low, high))
        axes.fill_between(times, lower, upper, color="tab:red" if fault else "0.2", linewidth=0.4)
        name = printable(recording.channel_names[k])[-28:] if recording.channel_names else k + 1
        titles.append(f"{name} ({fault})" if fault else str(name))
    axes.set_yticks(range(count), titles)
    axes.set(ylim=(count - 0.3, -0.7), ylabel=f"channels, {spacing:.2g} {unit} apart")


def _classes(figure: Figure, strip: Axes, recording: Recording) -> None:
    strip.set_yticks([0.5], ["no labels" if recording.label is None else "class"])
    strip.set_ylim(0, 1)
    if recording.label is None:
        return
    spans: dict[int, list[tuple[float, float]]] = {}
    for start, stop in labelled_runs(recording):
        span = (start / recording.rate, (stop - start) / recording.rate)
        spans.setdefault(int(recording.label[start]), []).append(span)
    patches, names = [], []
    shades = [*range(0, 14, 2), 16, 18, *range(1, 14, 2), 17, 19]  # strong ones first; grey is rest
    for k in sorted(spans):
        name = recording.classes[k]
        colour = "0.8" if name == REST else colormaps["tab20"](shades[k % len(shades)])
        strip.broken_barh(spans[k], (0, 1), color=colour, linewidth=0)
        patches.append(Patch(color=colour))
        names.append(printable(name)[:30])
    if patches:
        figure.legend(patches[:MOST_NAMES], names[:MOST_NAMES], loc="outside lower center", ncols=6)
