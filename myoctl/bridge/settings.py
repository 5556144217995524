"""The `[bridge]` tables of a config."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta

from myoctl.bridge.joints import Joint, Joints, Name
from myoctl.bridge.names import require_fit, stored_names
from myoctl.bridge.outputs import Opener, parse_destination
from myoctl.bridge.sender_filter import SenderFilter
from myoctl.config import Config, Table
from myoctl.protocol.keys import read_key
from myoctl.support.errors import InputError

MAX_JOINTS = 64
_EXAMPLE = 'grip = { plus = "close", minus = "open" }'


class BridgeTable(Table, frozen=True):
    to: str
    rate: Annotated[float, Meta(ge=1, le=1000)] = 50.0
    joints: dict[str, Any] = {}  # noqa: RUF012 (msgspec copies it)
    name: Name | None = None
    endpoint: str | None = None
    server_key: Path | None = None
    secret_key: Path | None = None


@dataclass(frozen=True)
class Settings:
    to: str
    open_output: Opener
    rate: float
    joints: Joints
    name: str | None  # of the daemon to obey, if the table gives it
    endpoint: str | None  # None is that of the config's own daemon
    server_key: Path | None
    secret_key: Path | None


def load_settings(config: Config) -> Settings:
    document = config.document
    if "bridge" not in document.tables:
        raise InputError(f"{config.path} has no [bridge] table; see docs/bridge.md")
    table = document.convert("bridge", BridgeTable)
    joints = _joints(config, table)
    try:
        opener = parse_destination(table.to, len(joints))
    except ValueError as error:
        raise document.error("bridge", "to", f"bridge.to: {error}") from error
    server_key = _server_key(config, table)
    return Settings(
        table.to,
        opener,
        table.rate,
        joints,
        table.name,
        table.endpoint,
        server_key,
        table.secret_key,
    )


def sender_filter(config: Config, settings: Settings) -> SenderFilter:
    """A bridge in its daemon's config needs no name. One in a file of its own has no [source]."""
    own = "source" in config.document.tables and settings.endpoint in (None, config.endpoint)
    if own and settings.name in (None, config.name):
        return SenderFilter(config.name, config.path)
    return SenderFilter(settings.name)


def check_bridge(config: Config) -> None:
    """For `myoctl check`: refuse the tables that `myoctl bridge` would, and open nothing."""
    if "bridge" in config.document.tables:
        joints = load_settings(config).joints
        if names := stored_names(config.model.path):
            require_fit(config, joints, names)


def _joints(config: Config, table: BridgeTable) -> Joints:
    document = config.document
    if not 1 <= len(table.joints) <= MAX_JOINTS:
        reason = f"[bridge.joints] needs 1 to {MAX_JOINTS} joints, such as {_EXAMPLE}"
        raise document.error("bridge.joints", None, reason)
    joints = {}
    for name, keys in table.joints.items():
        place = f"bridge.joints.{name}"
        if not isinstance(keys, dict):
            misplaced = name in BridgeTable.__struct_fields__
            cure = "must stand under [bridge]" if misplaced else f"must be like {_EXAMPLE}"
            raise document.error(place, None, f"{place} {cure}")
        joints[name] = document.convert(place, Joint, keys)
    return joints


def _server_key(config: Config, table: BridgeTable) -> Path | None:
    """Wrong keys only ever show as silence, so what can be known of them is checked here."""

    def refuse(reason: str) -> InputError:
        return config.document.error("bridge", "secret_key", f"bridge.secret_key {reason}")

    own_daemon = None if table.endpoint else config.publish.secret_key  # holds the public key too
    server_key = table.server_key or own_daemon
    if not server_key:
        if table.secret_key:
            raise refuse("needs bridge.server_key, or a daemon with publish.secret_key")
        return None
    if not table.secret_key:
        raise refuse("is missing: the daemon has keys, so name an allowed client's .key_secret")
    read_key(server_key)
    read_key(table.secret_key, secret=True)
    allowed = map(read_key, config.publish.allowed_clients)
    if own_daemon and read_key(table.secret_key) not in allowed:
        raise refuse("is not the key of any of publish.allowed_clients")
    return server_key
