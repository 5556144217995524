"""Serving the page: its files, a WebSocket of what to show, and its actions."""

import asyncio
import os
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import msgspec
from aiohttp import web

from myocal.guided.page_state import PageState
from myocal.guided.protocol import INSTRUCTIONS, PRESETS
from myocal.guided.scope import WORDS
from myocal.web.actions import perform
from myocal.web.guard import add_headers, guard
from myoctl.support.errors import InputError

STATIC = Path(__file__).with_name("static")
TRACES = 8  # shown at a time


def serve(page_state: PageState, port: int, browser: bool, seconds: float | None = None) -> None:
    """Until Ctrl-C or SIGTERM, or for so many seconds."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port}: {os.strerror(error.errno or 0)}"
        ) from error
    token, stopping = secrets.token_urlsafe(16), threading.Event()
    follower = threading.Thread(target=page_state.follow, args=[stopping], daemon=True)
    follower.start()
    address = f"http://127.0.0.1:{listener.getsockname()[1]}/{token}/"
    print(f"Open {address}\nCtrl-C ends it.", flush=True)
    if browser and (sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()):
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    try:
        asyncio.run(_run(_Page(page_state).application(token), listener, seconds))
    finally:
        stopping.set()
        follower.join(3)


async def _run(app: web.Application, listener: socket.socket, seconds: float | None) -> None:
    runner, ended = web.AppRunner(app, access_log=None, shutdown_timeout=0.2), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, ended.set)
    await runner.setup()
    await web.SockSite(runner, listener).start()
    with suppress(TimeoutError):
        await asyncio.wait_for(ended.wait(), seconds)
    await runner.cleanup()


class _Page:
    def __init__(self, page_state: PageState) -> None:
        self._page_state, self._watchers = page_state, 0

    def application(self, token: str) -> web.Application:
        app = web.Application(middlewares=[guard(token)], client_max_size=1 << 16)
        app.on_response_prepare.append(add_headers)
        app.router.add_get(f"/{token}/", self._index)
        app.router.add_get(f"/{token}/setup", self._setup)
        app.router.add_get(f"/{token}/view", self._view)
        app.router.add_get(f"/{token}/test.csv", self._results)
        app.router.add_post(f"/{token}/act", self._act)
        app.router.add_static(f"/{token}/static", STATIC)
        return app

    async def _index(self, _: web.Request) -> web.StreamResponse:
        return web.FileResponse(STATIC / "index.html")

    async def _setup(self, _: web.Request) -> web.Response:
        setup = {"presets": PRESETS, "instructions": INSTRUCTIONS, "health_words": WORDS}
        setup_and_protocol = {**setup, "protocol": self._page_state.protocol}
        return web.json_response(body=msgspec.json.encode(setup_and_protocol))

    async def _results(self, _: web.Request) -> web.StreamResponse:
        if not (test := self._page_state.test):
            raise web.HTTPNotFound
        return web.FileResponse(test.path)

    async def _act(self, request: web.Request) -> web.Response:
        try:
            await asyncio.to_thread(perform, self._page_state, await request.read())
        except InputError as error:
            return web.json_response({"error": str(error)}, status=400)
        return web.json_response({})

    async def _view(self, request: web.Request) -> web.WebSocketResponse:
        """The page asks for each frame, so a stalled tab costs nothing and gets no backlog.

        It asks with the first channel whose trace it wants, or with nothing for no traces.
        """
        link = web.WebSocketResponse(max_msg_size=16, compress=False)
        await link.prepare(request)
        self._watchers += 1
        try:
            async for asked in link:
                view, scope = self._page_state.view(), self._page_state.scope
                if scope and "lost" not in view and str(asked.data).isdecimal():
                    health = self._page_state.status.get("channel_health", [])
                    view["signal"] = scope.view(health, int(asked.data), TRACES)
                await link.send_str(msgspec.json.encode(view, enc_hook=float).decode())
        except ConnectionError:
            pass
        finally:
            self._watchers -= 1
            if not self._watchers:
                await asyncio.to_thread(self._page_state.unwatched)
        return link
