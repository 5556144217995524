"""The README's picture: decisions over real contractions, with the guard off and on."""

from matplotlib.figure import Figure

from bench.accuracy.scoring import read
from bench.shared.common import ROOT, subjects
from myocal.evaluation.control_metrics import wrong_movements
from myocal.evaluation.decision_stream import decode_stream
from myocal.training.trainer import train
from myoctl.model.classes import REST
from myoctl.model.smoothing import Smoothing

SECONDS = 18  # the first three contractions of the first subject


def draw() -> Figure:
    first, later = subjects("biopatrec", "train", "test")[0]
    model, recording = train([read(first)]).model, read(later)
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    signal, *panels = figure.subplots(3, sharex=True)
    rows = recording.volts(0, round(SECONDS * recording.rate))[:, 0]
    signal.plot([row / recording.rate for row in range(len(rows))], rows, "0.4", linewidth=0.3)
    signal.set(ylabel="EMG", yticks=[], xlim=(0, SECONDS))
    for axes, title, caution in zip(panels, ("guard off", "guard on"), (0, None), strict=True):
        stream = decode_stream(model, recording, Smoothing(caution=caution))
        wrong = wrong_movements(stream, stream.names.index(REST))
        for shown, colour, words in ((~wrong, "#0b5cad", "as meant"), (wrong, "#d9480f", "wrong")):
            speed = stream.speed * shown
            seconds = stream.end / recording.rate
            axes.fill_between(seconds, speed, step="post", color=colour, linewidth=0, label=words)
        axes.set(ylabel=f"speed,\n{title}", ylim=(0, 1.05), yticks=[0, 1])
    panels[-1].set_xlabel("seconds")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


if __name__ == "__main__":
    draw().savefig(ROOT / "docs" / "guard.png", dpi=100)
