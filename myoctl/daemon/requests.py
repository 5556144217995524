"""The control socket's requests: their form, and how one is read and answered."""

import socket
from collections.abc import Callable
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from myoctl.model.pipeline import Name
from myoctl.support.errors import InputError
from myoctl.support.limits import MAX_REQUEST_BYTES

PathText = Annotated[str, Meta(pattern=r"^/[^\x00]*$")]  # absolute: the daemon's folder is its own


class _Request(msgspec.Struct, tag_field="command", tag=str.lower, forbid_unknown_fields=True):
    pass


class Status(_Request):
    pass


class Pause(_Request):
    pass


class Resume(_Request):
    pass


class Reload(_Request):
    path: PathText | None = None


class StartRecording(_Request, tag="record_start"):
    path: PathText | None = None


class StopRecording(_Request, tag="record_stop"):
    pass


class Look(_Request):
    path: PathText


class Cue(_Request):
    label: Name | None = None
    rep: Annotated[int, Meta(ge=0, le=32_767)] = 0
    effort: Annotated[float, Meta(ge=0, le=1000)] | None = None


Request = Status | Pause | Resume | Reload | StartRecording | StopRecording | Look | Cue


def answer(client: socket.socket, act: Callable[[Request], dict[str, Any]]) -> None:
    """Serve one request. Whatever is wrong with it ends here, in this client's thread."""
    with client.makefile("rb") as lines:
        line = lines.readline(MAX_REQUEST_BYTES + 1)
    if not line:
        return
    try:
        if len(line) > MAX_REQUEST_BYTES:
            raise InputError(f"the request is longer than {MAX_REQUEST_BYTES} bytes")
        reply = {"ok": True, **act(_parse(line))}
    except InputError as error:
        reply = {"ok": False, "error": str(error)}
    client.sendall(msgspec.json.encode(reply) + b"\n")


def _parse(line: bytes) -> Request:
    try:
        request: Request = msgspec.json.decode(line, type=Request)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(f"malformed request: {error}") from error
    return request
