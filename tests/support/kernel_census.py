"""A pytest plugin for `make arm`, which fails a run that left out any kernel of the package."""

import importlib
import inspect
import pkgutil

import pytest
from numba.extending import is_jitted

import myoctl


def all_kernels():
    names = [module.name for module in pkgutil.walk_packages(myoctl.__path__, "myoctl.")]
    modules = [importlib.import_module(name) for name in names if name != "myoctl.__main__"]
    return {value for module in modules for value in vars(module).values() if is_jitted(value)}


def with_callees(kernels):
    """One that comes from the cache has those that it calls inside it, and never loads them."""
    found, unread = set(), list(kernels)
    while unread:
        found.add(kernel := unread.pop())
        names, scope = kernel.py_func.__code__.co_names, kernel.py_func.__globals__
        named = [scope.get(name) for name in names]
        modules = [each for each in named if inspect.ismodule(each)]
        named += [vars(module).get(name) for module in modules for name in names]
        unread += {each for each in named if is_jitted(each)} - found
    return found


@pytest.hookimpl(wrapper=True, tryfirst=True)  # so that it has the last word
def pytest_sessionfinish(session):
    yield
    kernels = all_kernels()
    used = with_callees(kernel for kernel in kernels if kernel.signatures)
    say = session.config.get_terminal_writer().line
    say(f"{len(used & kernels)} of {len(kernels)} kernels were used")
    for name in sorted(f"{kernel.__module__}.{kernel.__name__}" for kernel in kernels - used):
        say(f"no selected test uses {name}")
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
