"""A study's results over all its subjects, and the setting to recommend."""

import csv
import io
import math
import shlex
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import mean, median, stdev

import msgspec

from myocal.reports.summaries import percent, table
from myocal.study.plan import Plan
from myocal.study.runner import Results
from myoctl.model.smoothing import DEFAULT_CAUTION
from myoctl.support.errors import InputError
from myoctl.support.flags import flag_name
from myoctl.support.read_options import ReadOptions
from myoctl.support.text import spreadsheet_text


class Finding(msgspec.Struct):
    """Error and F1 are means over subjects, and the times are medians."""

    features: str
    classifier: str
    window_ms: float
    step_ms: float
    vote: int
    keep_channels: int  # 0 is all
    noise_db: float | None  # None is the clean signal
    error: float
    f1: float
    stability: float | None  # None where accuracy does not vary
    processing_ms: float
    delay_ms: float
    # What the wearer feels: means over subjects, on clean signal, in a study ranked by one of them.
    held: float | None = None
    wrong_travel: float | None = None
    twitches_per_contraction: float | None = None
    start_ms: float | None = None
    stop_ms: float | None = None
    moving_at_rest: float | None = None


CONTROL: dict[str, tuple[str, Callable[[float], str]]] = {
    "held": ("held", percent),
    "wrong_travel": ("wrong travel", percent),
    "twitches_per_contraction": ("twitches", "{:.2f}".format),
    "start_ms": ("start", "{:.0f} ms".format),
    "stop_ms": ("stop", "{:.0f} ms".format),
    "moving_at_rest": ("at rest", percent),
}


def find(results: Results, rank: str = "error") -> list[Finding]:
    """The best first: the one with the least of the field `rank`."""
    findings = []
    for recipe, subjects in results.items():
        for across in zip(*subjects, strict=True):
            vote, noise = across[0].vote, across[0].noise_db
            folds = [a for scores in subjects for s in scores if s.vote == vote for a in s.folds]
            findings.append(
                Finding(
                    recipe.features,
                    recipe.classifier,
                    recipe.window_ms,
                    recipe.step_ms,
                    vote,
                    recipe.keep_channels,
                    noise,
                    error=1 - mean(score.accuracy for score in across),
                    f1=mean(score.f1 for score in across),
                    stability=stability_index([100 * accuracy for accuracy in folds]),
                    processing_ms=median(score.processing_ms for score in across),
                    delay_ms=median(score.delay_ms for score in across),
                    **{key: _mean([score.control.get(key) for score in across]) for key in CONTROL},
                )
            )
    if all(getattr(finding, rank) is None for finding in findings):
        raise InputError(f"these recordings cannot be ranked by {rank}: they show no such thing")

    def badness(f: Finding) -> tuple[float, ...]:
        ranked = getattr(f, rank)
        return math.inf if ranked is None else ranked, f.error, f.window_ms + f.vote * f.step_ms

    return sorted(findings, key=badness)


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return mean(known) if known else None


def stability_index(accuracies: Sequence[float]) -> float | None:
    """Asogbon's: the mean over the tenth root of the standard deviation, both in percent."""
    spread = stdev(accuracies) if len(accuracies) > 1 else 0
    return mean(accuracies) / spread**0.1 if spread else None


def recommend(findings: Sequence[Finding], max_delay_ms: float | None) -> Finding | None:
    """The best on clean signal that is within the budget, and that keeps up with its own step."""
    able = (f for f in findings if f.noise_db is None and f.processing_ms < f.step_ms / 2)
    return next((f for f in able if max_delay_ms is None or f.delay_ms <= max_delay_ms), None)


def train_command(best: Finding, plan: Plan, options: ReadOptions, data: Sequence[Path]) -> str:
    flags = {name: getattr(best, name) for name in Finding.__struct_fields__[:5]}
    flags |= {} if plan.caution == DEFAULT_CAUTION else {"caution": plan.caution}
    recipe = msgspec.structs.replace(plan.timings[0], keep_channels=best.keep_channels)
    for given in (recipe, options):
        changed = (f for f in msgspec.structs.fields(given) if getattr(given, f.name) != f.default)
        flags |= {f.name: getattr(given, f.name) for f in changed if f.name not in flags}
    words = ["myocal", "train", *map(str, data), "--out", "model.myo"]
    for name, value in flags.items():
        words.append(flag_name(name))
        if value is not True:  # a switch takes none
            words.append(f"{value:.10g}" if isinstance(value, float) else str(value))
    return shlex.join(words)


def as_csv(findings: Sequence[Finding]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(Finding.__struct_fields__)
    for features, *others in map(msgspec.structs.astuple, findings):
        writer.writerow([spreadsheet_text(features), *others])
    return text.getvalue()


HEADER = ("features", "classifier", "window", "step", "vote", "channels", "noise", "error", "F1")


def rows(findings: Sequence[Finding]) -> list[list[str]]:
    """A header, and a row for each. What the wearer feels has columns where it was measured."""
    felt = [key for key in CONTROL if any(getattr(f, key) is not None for f in findings)]
    lines = [[*HEADER, "stability", "processing", "delay", *(CONTROL[key][0] for key in felt)]]
    for finding in findings:
        values = [(CONTROL[key][1], getattr(finding, key)) for key in felt]
        lines.append(_cells(finding) + ["" if x is None else form(x) for form, x in values])
    return lines


def _cells(f: Finding) -> list[str]:
    return [
        *(f.features, f.classifier, f"{f.window_ms:g} ms", f"{f.step_ms:g} ms", str(f.vote)),
        str(f.keep_channels or "all"),
        "none" if f.noise_db is None else f"{f.noise_db:g} dB",
        *(percent(f.error), f"{f.f1:.3f}", "" if f.stability is None else f"{f.stability:.1f}"),
        *(f"{1000 * f.processing_ms:.0f} µs", f"{f.delay_ms:.1f} ms"),
    ]


def summary(findings: Sequence[Finding], most: int = 15) -> Iterator[str]:
    yield from table(rows(findings[:most]))
    if len(findings) > most:
        yield f"and {len(findings) - most} more"
