"""Keeping Numba's cache true to the source.

Numba checks only a kernel's own file, though constants, lanes and kernels of other files are
compiled into it. So each cache entry is named with a fingerprint of all the source that its file
imports, directly or not. Contents count and times do not, so this holds across an upgrade too.
"""

import ast
import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import numpy as np

# Parsing whole files would slow every start.
_IMPORT = re.compile(rb"^[ \t]*((?:from [\w.]+ )?import (?:\([^)]*\)|.+))", re.MULTILINE)


@cache
def fingerprint(source: Path, package: str) -> str:
    """Of a file of the top-level `package`, and of all that it imports from there or myoctl."""
    found, unread = {source}, [source]
    while unread:
        imported = _imported_files(unread.pop(), package) - found
        found |= imported
        unread += imported
    digest = hashlib.sha256(f"{np.__version__} {llvmlite.__version__}".encode())
    for path in sorted(found):
        digest.update(_text(path) + b"\0")
    return digest.hexdigest()[:16]


@cache
def remove_stale_entries(folder: Path, source: Path, current: str) -> None:
    """Those of other versions of `source`, and those of files that are no longer beside it."""
    for module, entries in _entries(folder).items():
        if module == source.stem or module not in _modules(source.parent):
            for entry in entries:
                if current not in entry.name:
                    with suppress(OSError):  # another process may have been quicker
                        entry.unlink()


@cache
def _entries(folder: Path) -> dict[str, list[Path]]:
    by_module: dict[str, list[Path]] = {}
    for entry in folder.glob("*.nb[ic]"):
        by_module.setdefault(entry.name.partition(".")[0], []).append(entry)
    return by_module


@cache
def _modules(folder: Path) -> set[str]:
    return {path.stem for path in folder.glob("*.py")}


@cache
def _text(path: Path) -> bytes:
    """Read once: a process goes on running the code that it loaded, whatever is installed since."""
    return path.read_bytes()


@cache
def _imported_files(path: Path, package: str) -> frozenset[Path]:
    files = (_file(name, path, package) for name in _imported_names(path))
    return frozenset(file for file in files if file)


def _imported_names(path: Path) -> Iterator[str]:
    """Dotted names. Those after `from x import` are among them, as they may be modules."""
    for statement in _IMPORT.findall(_text(path)):
        with suppress(SyntaxError):  # a line of prose
            match ast.parse(statement).body[0]:
                case ast.Import(names):
                    yield from (alias.name for alias in names)
                case ast.ImportFrom(module, names, level):
                    base = "." * level + (f"{module}." if module else "")
                    yield base
                    yield from (base + alias.name for alias in names)


def _file(name: str, importer: Path, package: str) -> Path | None:
    if level := len(name) - len(name.lstrip(".")):
        return _module_file(str(importer.parents[level - 1]), name[level:])
    top, _, rest = name.partition(".")
    if top not in (package, "myoctl"):
        return None
    return _module_file(sys.modules[top].__path__[0], rest)


@cache
def _module_file(root: str, name: str) -> Path | None:
    stem = Path(root, *name.split("."))
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)
