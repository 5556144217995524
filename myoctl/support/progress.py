"""Showing how far long work has come, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

Advance = Callable[[int], None]  # told of each further amount that is done
Progress = Callable[[str, int], AbstractContextManager[Advance]]  # given a title and a total


@contextmanager
def silent(title: str, total: int) -> Iterator[Advance]:
    yield lambda _: None


@contextmanager
def shown(title: str, total: int) -> Iterator[Advance]:
    """A bar on a terminal; in a log, a line every few seconds, so that short work stays quiet."""
    if not sys.stderr.isatty():
        yield _lines(title, total)
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(title), total=total)
        yield lambda amount: bar.advance(task, amount)


def _lines(title: str, total: int) -> Advance:
    done, last = 0, time.monotonic()

    def advance(amount: int) -> None:
        nonlocal done, last
        done += amount
        if time.monotonic() - last > 5 and done < total:
            print(f"{title}: {done / total:.0%}", file=sys.stderr, flush=True)
            last = time.monotonic()

    return advance
