"""Text files as editors and spreadsheets save them."""

import codecs
import re
import unicodedata

from myoctl.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]+")
_SIGNS = "°²³±×€–—…«»\u2018\u2019\u201c\u201d\xa0"


def text_encoding(start: bytes) -> str:
    """The encoding that a file's first bytes show; UTF-8 where they show none."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:256:2], start[1:256:2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if 0 not in low and high.count(0) > len(high) / 2:
            return encoding
    return "utf-8-sig"


def has_stray_bytes(text: str) -> bool:
    """Whether text decoded with `surrogateescape` held bytes that are not UTF-8."""
    return _STRAY.search(text) is not None


def western(text: str) -> str | None:
    """Text with its stray bytes read as Windows-1252, or None where they do not look like it.

    Western words have an accent here and there. Other scripts come as runs of such bytes.
    """
    for run in _STRAY.findall(text):
        letters = run.encode("ascii", "surrogateescape").decode("cp1252", "replace")
        if len(run) > 2 or not all(c.isalpha() or c in _SIGNS for c in letters):
            return None
        text = text.replace(run, letters, 1)
    return text


def decode_text(data: bytes, name: str, comment: str | None = None) -> str:
    """Unicode or Windows' western code page. A line's `comment` may be in any code page."""
    try:
        text = data.decode(text_encoding(data), "surrogateescape")
    except UnicodeError as error:
        raise InputError(f"{name} is not text; save it as UTF-8") from error
    lines = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        mended = western(line)
        if mended is None and comment:
            content, mark, remark = line.partition(comment)
            if content.count('"') % 2 == content.count("'") % 2 == 0:  # not inside a string
                mended = western(content + mark + _STRAY.sub("?", remark))
        if mended is None:
            raise InputError(f"{name}, line {number}: unknown text encoding; save it as UTF-8")
        lines.append(mended)
    return "\n".join(lines)


def either_encoding(data: bytes) -> str:
    """Text in a binary file, which should be UTF-8 or ASCII but is often Windows-1252."""
    try:
        return data.decode()
    except UnicodeError:
        return data.decode("cp1252", "replace")


def fold(text: str) -> str:
    """Text for comparing, whatever its letter case, spacing and way of storing accents."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def channel_spans(numbers: list[int]) -> str:
    """Ascending numbers as `7-12, 16`."""
    firsts = [n for n in numbers if n - 1 not in numbers]
    lasts = [n for n in numbers if n + 1 not in numbers]
    return ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def printable(text: str) -> str:
    """A user's text for a terminal, which would obey control characters."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def spreadsheet_text(text: str) -> str:
    """A user's text for a CSV cell. An apostrophe keeps a spreadsheet from running a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
