"""What a command says when it needs a package that the light install leaves out."""

from collections.abc import Iterator
from contextlib import contextmanager

from myoctl.support.errors import InputError


@contextmanager
def naming_missing_packages() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        if not error.name or "." in error.name:  # its package is there, so this is a bug
            raise
        raise InputError(
            f"this needs the full install, as {error.name} is missing: "
            "run `pip install .` in a checkout of myoctl"
        ) from error
