"""The report of a study."""

from collections.abc import Iterator, Sequence
from itertools import cycle

from matplotlib.figure import Figure

from myocal.reports.page import document, download, picture, plain_text, table, text
from myocal.study.findings import Finding, as_csv, rows

MOST_ROWS = 40


def sweep_report(
    findings: Sequence[Finding],
    best: Finding | None,
    command: str | None,
    max_delay_ms: float | None,
    data: Sequence[str],
) -> str:
    clean = [finding for finding in findings if finding.noise_db is None]
    budget = "" if max_delay_ms is None else f" within {max_delay_ms:g} ms"
    parts = [text("p", f"Cross-validated by repetition on {', '.join(data)}.")]
    if best:
        caveat = "It won among many, so expect a little more error on a new recording."
        parts += [text("h2", f"The best setting{budget}"), _table([best])]
        parts += [text("p", caveat), text("code", command)]
    else:
        parts.append(text("h2", f"No setting keeps up{budget}"))
    with plain_text():
        parts += [text("h2", "Accuracy against delay"), _trade_off(clean, best, max_delay_ms)]
    parts += _heat_maps(clean, "window_ms", "window", "{:g} ms")
    parts += _heat_maps(clean, "keep_channels", "number of channels", "{}", varied_only=True)
    parts += _heat_maps(findings, "noise_db", "signal-to-noise ratio", "{:g} dB", varied_only=True)
    parts += [text("h2", f"The {min(MOST_ROWS, len(findings))} best of {len(findings)} settings")]
    parts += [_table(findings[:MOST_ROWS])]
    return document(
        "Which settings decode best", [*parts, download("results.csv", as_csv(findings))]
    )


def _table(findings: Sequence[Finding]) -> str:
    header, *body = rows(findings)
    return table(header, body)


def _trade_off(findings: Sequence[Finding], best: Finding | None, budget: float | None) -> str:
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    axes = figure.subplots()
    for name, marker in zip(dict.fromkeys(f.features for f in findings), cycle("os^Dv<>P")):
        points = [(f.delay_ms, 100 - 100 * f.error) for f in findings if f.features == name]
        axes.plot(*zip(*points, strict=True), marker, markersize=5, alpha=0.8, label=name)
    if best:
        place = best.delay_ms, 100 - 100 * best.error
        axes.plot(*place, "ko", markersize=14, fillstyle="none", label="recommended")
    if budget is not None:
        axes.axvline(budget, color="black", linestyle="--", label="budget")
    axes.set(xlabel="Weir-Farrell delay, ms", ylabel="accuracy, %")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    return picture(figure, "Each setting's accuracy against its delay")


def _heat_maps(
    findings: Sequence[Finding], field: str, title: str, form: str, varied_only: bool = False
) -> Iterator[str]:
    """Features down, and one setting across."""
    values = sorted({getattr(f, field) for f in findings}, key=lambda value: value or 1e9)
    if varied_only and len(values) < 2:
        return
    yield text("h2", f"Error by {title} and features")
    yield text("p", "In percent, at the best of the other settings. Darker is worse.")
    unset = "all" if field == "keep_channels" else "clean"
    header = [unset if v is None or (unset == "all" and not v) else form.format(v) for v in values]
    for classifier in dict.fromkeys(f.classifier for f in findings):
        own = [f for f in findings if f.classifier == classifier]
        worst_first = sorted(own, key=lambda f: -f.error)
        least = {(f.features, getattr(f, field)): f.error for f in worst_first}
        errors = {f.features: [least[f.features, value] for value in values] for f in own}
        worst = max(least.values()) or 1
        cells = [[name, *(f"{100 * e:.1f}" for e in row)] for name, row in errors.items()]
        shades = [[0.9 * error / worst for error in row] for row in errors.values()]
        yield text("h3", classifier) + table(["", *header], cells, shades)
