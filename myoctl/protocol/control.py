"""Talking to a running daemon: where its sockets are, and the client of its control socket.

A request is one line of JSON with a `command`; the reply is one line with `ok`.
"""

import hashlib
import json
import os
import socket
from pathlib import Path
from typing import Any

from myoctl.config import Config, load_config
from myoctl.support.errors import InputError

SERVICE_FOLDER = Path("/run/myoctl")  # systemd gives each instance a folder in here


class NotRunning(InputError):
    """No daemon answers."""


def runtime_folder() -> Path:
    """Where this user's daemons keep their sockets."""
    if base := os.environ.get("XDG_RUNTIME_DIR"):
        return Path(base, "myoctl")
    return Path(f"/tmp/myoctl-{os.getuid()}")


def socket_name(endpoint: str) -> str:
    """Only one daemon can publish on an endpoint, so that is what names its control socket."""
    endpoint = endpoint.replace("tcp://localhost:", "tcp://127.0.0.1:")
    return f"{hashlib.sha256(endpoint.encode()).hexdigest()[:12]}.sock"


def tap_path(control_socket: Path) -> Path:
    return control_socket.with_name(f"{control_socket.name}.tap")


def listening(path: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        try:
            probe.connect(str(path))
        except OSError:
            return False
    return True


def find_socket(config: Config | None) -> Path:
    """The control socket of the daemon that runs `config`, or of the only one there is."""
    if config and config.control.socket:
        return config.control.socket
    pattern = socket_name(config.endpoint) if config and config.endpoint[-1] != "*" else "*.sock"
    candidates = [*runtime_folder().glob(pattern), *SERVICE_FOLDER.glob(f"*/{pattern}")]
    live = [path for path in candidates if listening(path)]
    if config:  # another config with the same endpoint could be another person's arm
        live = [path for path in live if _config_of(path).resolve() == config.path.resolve()]
    if not live:
        raise NotRunning(
            f"no daemon is running with {config.path}; start it with `myoctl run {config.path}`"
            if config
            else "no daemon of this user is running; name a config with --config, or use sudo"
        )
    if len(live) > 1:
        configs = ", ".join(str(_config_of(path)) for path in live)
        raise InputError(f"several daemons are running; choose one with --config: {configs}")
    return live[0]


def _config_of(control_socket: Path) -> Path:
    return Path(Control(control_socket).request("status")["config"])


class Control:
    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def of(cls, config: Path | None) -> "Control":
        return cls(find_socket(load_config(config) if config else None))

    def reload(self, model: Path | None) -> str:
        """Put a model live, and return its path. Compiling a new method can take a while."""
        return str(self.request("reload", 120, path=model and str(model.absolute()))["path"])

    def request(self, command: str, timeout: float = 10.0, **arguments: Any) -> dict[str, Any]:
        """The daemon's reply. A refusal raises `InputError` with its reason."""
        try:
            with socket.socket(socket.AF_UNIX) as link:
                link.settimeout(timeout)
                link.connect(str(self.path))
                link.sendall(json.dumps({"command": command, **arguments}).encode() + b"\n")
                with link.makefile("rb") as replies:
                    reply: dict[str, Any] = json.loads(replies.readline())
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or "no reply"
            raise NotRunning(f"no daemon answers on {self.path}: {reason.lower()}") from error
        if not reply.pop("ok"):
            raise InputError(reply["error"])
        return reply
