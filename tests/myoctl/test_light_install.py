"""The list of the light install. `make wheel` installs it, and runs the daemon and the bridge."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import grimp
import pytest

from myoctl.support.errors import InputError
from myoctl.support.light_install import naming_missing_packages

ROOT = Path(__file__).parents[2]
FULL = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
LIGHT = re.findall(r"^\w.*", (ROOT / "requirements-light.txt").read_text(), re.MULTILINE)


def names(requirements):
    return {re.match(r"[\w-]+", each)[0].lower().replace("_", "-") for each in requirements}


def test_its_versions_are_those_of_the_full_install():
    assert set(LIGHT) < set(FULL)


def test_it_has_what_the_daemon_and_the_drivers_import_and_no_more():
    graph = grimp.build_graph(
        "myoctl", "myoctl_drivers", include_external_packages=True, cache_dir=None
    )
    providers = packages_distributions()
    imported = names(each for module in graph.modules for each in providers.get(module, ()))
    assert names(LIGHT) == imported & names(FULL) - {"scipy"}
    for module in graph.find_modules_that_directly_import("scipy"):
        assert module.startswith("myoctl.recordings."), "only some files to replay may need it"


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    refusal = pytest.raises(InputError, match="full install, as sklearn is missing")
    with refusal, naming_missing_packages():
        import sklearn  # noqa: F401


def test_a_missing_module_of_a_package_that_is_there_is_not_blamed_on_the_install():
    with pytest.raises(ModuleNotFoundError), naming_missing_packages():
        import myoctl.nothing  # noqa: F401
