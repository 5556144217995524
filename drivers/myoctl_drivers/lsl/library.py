"""Loading liblsl, which reads its configuration once and multicasts unless told otherwise."""

import atexit
import os
import re
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from myoctl.source import InputError

LOOPBACK = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
TTLOverride = 0
[log]
level = -2
[lab]
KnownPeers = {127.0.0.1}
"""
_ADVICE = (
    "get one with `pip install --no-deps mne-lsl` or `conda install -c conda-forge liblsl`, "
    "or set PYLSL_LIB to the library's file"
)


def load_pylsl() -> Any:
    """pylsl's wheels bring liblsl only on some machines, and not on aarch64."""
    try:
        return _import_pylsl()
    except InputError:
        if "PYLSL_LIB" in os.environ:
            raise
        for library in _other_libraries():
            os.environ["PYLSL_LIB"] = str(library)
            with suppress(InputError):
                return _import_pylsl()
        os.environ.pop("PYLSL_LIB", None)
        raise


def _import_pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError, AttributeError) as error:
        reason = " ".join(str(error).split()).partition(". ")[0][:200]
        raise InputError(f"cannot load liblsl ({reason}); {_ADVICE}") from error
    return pylsl


def _other_libraries() -> list[Path]:
    """Where pylsl does not look: in mne-lsl, which is not imported, and under versioned names."""
    mne = find_spec("mne_lsl")
    packages = mne.submodule_search_locations if mne else None
    folders = [Path(package, "lsl", "lib") for package in packages or ()]
    prefixes = (sys.prefix, os.environ.get("CONDA_PREFIX"), "/usr/local")
    folders += [Path(prefix, "lib") for prefix in prefixes if prefix]
    return [library for folder in folders for library in sorted(folder.glob("liblsl.so*"))]


@cache
def confine_to_loopback() -> None:
    """Keep this process's LSL on this machine, in the session that `LSLAPICFG` names, if any."""
    current = Path(os.environ.get("LSLAPICFG", ""))
    text = current.read_text(errors="replace") if current.is_file() else ""
    if "pylsl" in sys.modules:
        if not text.startswith(LOOPBACK):
            raise InputError("liblsl is loaded already, and can no longer be kept to loopback")
        return
    session = re.search(r"^SessionID *= *(\S+)", text, re.MULTILINE)
    with tempfile.NamedTemporaryFile(
        "w", prefix="myoctl-lsl-", suffix=".cfg", delete=False
    ) as file:
        file.write(LOOPBACK + (f"SessionID = {session[1]}\n" if session else ""))
    os.environ["LSLAPICFG"] = file.name
    atexit.register(Path(file.name).unlink, missing_ok=True)
