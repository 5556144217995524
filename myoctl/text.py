"""Text files as editors and spreadsheets save them."""

import codecs

from myoctl.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(data: bytes, name: str) -> str:
    """Unicode, with or without a byte-order mark; failing that, Windows' western code page."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8-sig")
    for attempt in (encoding, "cp1252"):
        try:
            return data.decode(attempt).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeError:
            continue
    raise InputError(f"{name} is not text; save it as UTF-8")


def printable(text: str) -> str:
    """A user's text for a terminal, which would obey control characters."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def spreadsheet_text(text: str) -> str:
    """A user's text for a CSV cell. An apostrophe keeps a spreadsheet from running a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
