"""The public recordings, which live outside the project."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("MYOCTL_DATA", Path(__file__).parents[3] / "shared" / "data"))


def real(name):
    """The path of a real recording; skips the test, or the whole file, where there is none."""
    if not (DATA / name).exists():
        pytest.skip(f"no recording {name} in {DATA}; set MYOCTL_DATA", allow_module_level=True)
    return DATA / name
