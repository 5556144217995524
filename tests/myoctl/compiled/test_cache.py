import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import myoctl
from myoctl.compiled import cache

FILES = {
    "__init__.py": "",
    "constants.py": "GAIN = 2\n",
    "unrelated.py": "",
    "inner.py": """
from myoctl.compiled.kernel import kernel
from .constants import GAIN

@kernel
def amplify(x):
    return GAIN * x
""",
    "outer.py": """
from myoctl.compiled.kernel import kernel
from probe import (
    inner,
)

@kernel
def total(x):
    return inner.amplify(x) + 1
""",
}


def rewrite(path, old, new):
    """As an upgrade may: neither the size nor the time of the file gives it away."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_kernel_is_compiled_again_just_when_what_it_uses_has_changed(tmp_path):
    (package := tmp_path / "probe").mkdir()
    for name, text in FILES.items():
        (package / name).write_text(text)

    def result_and_cache_hits():
        code = "from probe.outer import total; print(total(10), len(total.stats.cache_hits))"
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        said = subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path, env=env)
        return tuple(map(int, said.split()))

    assert result_and_cache_hits() == (21, 0)
    entries = set(tmp_path.glob("cache/*/*"))
    (package / "unrelated.py").write_text("EDITED = True\n")
    assert result_and_cache_hits() == (21, 1)

    rewrite(package / "constants.py", "2", "3")
    (next(iter(entries)).parent / "removed.kernel-3.py311.nbi").touch()
    assert result_and_cache_hits() == (31, 0)
    left = set(tmp_path.glob("cache/*/*"))
    assert len(left) == len(entries) == 4
    assert not left & entries


@pytest.mark.parametrize(
    ("edited", "matters"),
    [
        ("compiled/lanes.py", True),
        ("compiled/kernel.py", True),
        ("features/segments.py", True),  # by way of sums.py
        ("support/limits.py", True),
        ("features/wavelets.py", False),
        ("daemon/loop.py", False),
    ],
)
def test_the_files_that_a_feature_depends_on(edited, matters, tmp_path, monkeypatch):
    installed, prints = myoctl.__path__[0], []
    for copy in (tmp_path / "before", tmp_path / "after"):
        shutil.copytree(installed, copy, ignore=shutil.ignore_patterns("__pycache__"))
        if prints:
            with Path(copy, edited).open("a") as file:
                file.write("EDITED = True\n")
        monkeypatch.setattr(myoctl, "__path__", [str(copy)])
        prints.append(cache.fingerprint(copy / "features" / "hudgins.py", "myoctl"))
    assert (prints[0] != prints[1]) == matters
