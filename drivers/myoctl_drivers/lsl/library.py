"""Loading liblsl, which reads its configuration once and multicasts unless told otherwise."""

import atexit
import os
import re
import sys
import tempfile
from functools import cache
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


def load_pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError, AttributeError) as error:
        raise InputError(
            f"cannot load liblsl ({' '.join(str(error).split())[:120]}); install it, "
            "or set PYLSL_LIB to the library's file"
        ) from error
    return pylsl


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
