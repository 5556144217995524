import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from support.bridge import Limb, Publisher


@pytest.fixture
def folder():
    """A short path, as a socket's has to be."""
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


@pytest.fixture
def publisher(folder):
    with closing(Publisher(folder)) as publisher:
        yield publisher


@pytest.fixture
def limb():
    with closing(Limb()) as limb:
        yield limb
