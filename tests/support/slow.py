"""Marks as `slow` the tests that `make quick` leaves out.

A test is slow if it, one of its fixtures or a helper that they use can start a process: a command,
a daemon, a browser or a benchmark. So are those of the drivers, which wait for devices in real
time, and those that fit many models. Any other can be marked by hand.
"""

import inspect
from pathlib import Path
from types import CodeType

import pytest

TESTS = Path(__file__).parents[1]
SLOW_FOLDERS = {TESTS / "drivers"} | {
    TESTS / "myocal" / name for name in ("adapting", "learning", "study", "training")
}
STARTERS = {"subprocess", "multiprocessing", "sync_playwright"}


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out by `make quick`")


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = [each[-1].func for each in item._fixtureinfo.name2fixturedefs.values()]
        seen = set()
        starts = any(starts_a_process(function, seen) for function in (item.function, *fixtures))
        if starts or item.path.parent in SLOW_FOLDERS:
            item.add_marker("slow")


def starts_a_process(thing, seen):
    if id(thing) in seen or not (inspect.ismodule(thing) or callable(thing)):
        return False
    seen.add(id(thing))
    module = thing.__name__ if inspect.ismodule(thing) else getattr(thing, "__module__", None)
    if str(module).partition(".")[0] in {"bench", *STARTERS}:
        return True
    if inspect.isclass(thing):
        return any(starts_a_process(member, seen) for member in vars(thing).values())
    function = inspect.unwrap(thing)
    if not inspect.isfunction(function) or TESTS not in Path(function.__code__.co_filename).parents:
        return False
    names = set(names_in(function.__code__))
    used = [function.__globals__.get(name) for name in names]
    return bool(names & STARTERS) or any(starts_a_process(each, seen) for each in used)


def names_in(code):
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)
