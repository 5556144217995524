import re
from pathlib import Path
from typing import Annotated

import typer

from myocal.commands import DataFiles, ReportOption, read_all
from myocal.study.plan import Sweep
from myoctl.commands import AsJson
from myoctl.support.errors import InputError
from myoctl.support.read_options import ReadOptions


def command(
    data: DataFiles,
    sweep: Sweep,
    options: ReadOptions,
    out: Annotated[Path, typer.Option(help="The folder for results.")] = Path("sweep"),
    max_delay_ms: Annotated[
        float | None, typer.Option(min=0, help="Recommend only within this delay.")
    ] = None,
    subject: Annotated[
        str | None, typer.Option(help="Pool files whose names match this alike, such as 's\\d+'.")
    ] = None,
    jobs: Annotated[int, typer.Option(min=0, help="Processes; 0 is one per core.")] = 0,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler's address.")] = None,
    report: ReportOption = None,
    as_json: AsJson = False,
) -> None:
    """Compare settings, split by repetition. Each DATA is a subject. Run it again to resume."""
    import msgspec

    from myocal.study import findings
    from myocal.study.plan import make_plan
    from myocal.study.report import sweep_report
    from myocal.study.runner import run_study
    from myocal.training.untrained import check_recipe
    from myoctl.support.files import make_folder, require_distinct, write_text
    from myoctl.support.progress import shown

    plan, groups = make_plan(sweep), _by_subject(data, subject)
    for timing in plan.timings:
        for recipe in plan.recipes(timing):
            check_recipe(recipe)
    subjects = [read_all(paths, options) for paths in groups]
    make_folder(out / ".done")
    report = report or out / "report.html"
    for path in (report, out / "results.csv"):
        require_distinct(path, data)
    results = run_study(subjects, plan, out / ".done", jobs or -1, scheduler, shown)
    found = findings.find(results, plan.rank)

    best = findings.recommend(found, max_delay_ms)
    train = findings.train_command(best, plan, options, groups[0]) if best else None
    result = {"results": found, "recommended": best, "command": train}
    text = msgspec.json.format(msgspec.json.encode(result).decode())
    write_text(out / "results.json", text)
    write_text(out / "results.csv", findings.as_csv(found))
    write_text(report, sweep_report(found, best, train, max_delay_ms, [*map(str, data)]))
    if as_json:
        print(text)
        return
    print(*findings.summary(found), f"\nSaved {report}, and the numbers in {out}", sep="\n")
    budget = "" if max_delay_ms is None else f" within {max_delay_ms:g} ms"
    if best:
        print(f"Best{budget}: {100 * best.error:.1f} % error at {best.delay_ms:.1f} ms\n  {train}")
    else:
        print(
            f"Nothing keeps up{budget}; the least delay is {min(f.delay_ms for f in found):.1f} ms"
        )


def _by_subject(data: list[Path], pattern: str | None) -> list[list[Path]]:
    groups: dict[str, list[Path]] = {}
    for path in data:
        try:
            match = re.search(pattern, str(path)) if pattern else [str(path)]
        except re.error as error:
            raise InputError(f"--subject is not a regular expression: {error}") from error
        if not match:
            raise InputError(f"--subject {pattern!r} matches nothing in {path}")
        groups.setdefault(match[0], []).append(path)
    return list(groups.values())
