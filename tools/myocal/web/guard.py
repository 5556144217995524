"""Keeping other sites, and other users of this machine, from driving the page."""

import re
import secrets

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guard(token: str) -> Middleware:
    """Every path begins with the token. The port is not checked, as ssh may forward another."""

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        if not re.fullmatch(r"(127\.0\.0\.1|localhost)(:\d+)?", host):  # against DNS rebinding
            raise web.HTTPForbidden(text="This page answers only as 127.0.0.1 or localhost.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPForbidden(text="Another site may not use this page.")
        given = request.rel_url.raw_path.split("/")[1:2] or [""]
        if not secrets.compare_digest(given[0].encode(errors="replace"), token.encode()):
            raise web.HTTPForbidden(text="Open the whole address that myocal printed.")
        return await handler(request)

    return check


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)
