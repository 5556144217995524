"""The annotations of EDF+ and BDF+. edfio reads them only in UTF-8, which many writers ignore."""

import re
from pathlib import Path
from typing import NamedTuple

from myoctl.support.text import either_encoding

_LABELS = (b"EDF Annotations", b"BDF Annotations")
_TIMES = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?")


class Annotation(NamedTuple):
    onset: float  # seconds
    length: float  # 0 where it has none
    text: str


def read_annotations(path: Path, records: int, word: int) -> tuple[list[float], list[Annotation]]:
    """When each data record starts, and the annotations. `word` is the bytes in a sample."""
    starts, found = list[float](), list[Annotation]()
    with path.open("rb") as file:
        count = int(file.read(256)[252:])
        header = file.read(256 * count)
        labels = [header[16 * k :][:16].strip() for k in range(count)]
        sizes = [word * int(header[216 * count + 8 * k :][:8]) for k in range(count)]
        places = [(sum(sizes[:k]), sizes[k]) for k in range(count) if labels[k] in _LABELS]
        for record in range(records if places else 0):
            for offset, size in places:
                file.seek(256 * (count + 1) + record * sum(sizes) + offset)
                lists = _lists(file.read(size))
                if offset == places[0][0] and lists:
                    starts.append(lists[0].onset)
                found += [annotation for annotation in lists if annotation.text]
    return starts, found


def _lists(content: bytes) -> list[Annotation]:
    found = []
    for entry in filter(None, content.split(b"\0")):
        times, *texts = entry.split(b"\x14")
        if not (match := _TIMES.fullmatch(times)):
            raise ValueError("an annotation has no time")
        onset, length = float(match[1]), float(match[2] or 0)
        found += [Annotation(onset, length, either_encoding(text)) for text in texts]
    return found
