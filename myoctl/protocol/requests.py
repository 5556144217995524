"""The control socket's requests: their form, and how one is read and answered."""

import logging
import math
import socket
from collections.abc import Callable
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from myoctl.model.pipeline import Name
from myoctl.support.errors import InputError, PassingError
from myoctl.support.limits import MAX_REQUEST_BYTES

log = logging.getLogger(__name__)

PathText = Annotated[str, Meta(pattern=r"^/[^\x00]*$")]  # absolute: the daemon's folder is its own


class _Request(msgspec.Struct, tag_field="command", tag=str.lower, forbid_unknown_fields=True):
    pass


class Status(_Request):
    pass


class Pause(_Request):
    pass


class Resume(_Request):
    asked: float = math.inf  # when, on the monotonic clock; at the latest, when it arrived


class Hold(_Request):
    """A calibration's, which has claimed its folder."""

    owner: Name
    folder: PathText


class Release(_Request):
    owner: Name


class Unload(_Request):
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


Request = (
    Status
    | (Pause | Resume | Hold | Release)
    | (Reload | Unload | Look)
    | (StartRecording | StopRecording | Cue)
)


def answer(client: socket.socket, arrived: float, act: Callable[[Request], dict[str, Any]]) -> None:
    """Serve one request. Whatever is wrong with it ends here, in this client's thread."""
    with client.makefile("rb") as lines:
        line = lines.readline(MAX_REQUEST_BYTES + 1)
    if not line:
        return
    client.sendall(msgspec.json.encode(reply_to(line, arrived, act)) + b"\n")


def reply_to(
    line: bytes, arrived: float, act: Callable[[Request], dict[str, Any]]
) -> dict[str, Any]:
    try:
        if len(line) > MAX_REQUEST_BYTES:
            raise InputError(f"the request is longer than {MAX_REQUEST_BYTES} bytes")
        if isinstance(request := _parse(line), Resume):
            request.asked = min(request.asked, arrived)
        return {"ok": True, **act(request)}
    except InputError as error:
        return {"ok": False, "error": str(error), "passing": isinstance(error, PassingError)}
    except Exception as error:  # without a reply, the client would say that no daemon answers
        log.exception("a request failed")
        return {"ok": False, "error": f"the daemon failed at that: {error!r}", "passing": True}


def _parse(line: bytes) -> Request:
    try:
        request: Request = msgspec.json.decode(line, type=Request)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(f"malformed request: {error}") from error
    return request
