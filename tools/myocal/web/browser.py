"""Opening the page in the user's browser."""

import html
import os
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def opened_in_browser(address: str) -> Iterator[None]:
    """By way of a private file: the address holds the token, and anyone can read a command line."""
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
        yield
        return
    with tempfile.NamedTemporaryFile("w", prefix="myocal-", suffix=".html") as file:
        link = html.escape(address)
        file.write(
            f'<!doctype html><meta http-equiv="refresh" content="0; url={link}">'
            f'<title>myocal</title><a href="{link}">Open the page</a>'
        )
        file.flush()
        threading.Thread(
            target=webbrowser.open, args=[Path(file.name).as_uri()], daemon=True
        ).start()
        yield
