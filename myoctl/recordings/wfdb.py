"""WFDB, PhysioNet's format: a header, its signal files, and annotations as markers."""

import re
from pathlib import Path
from typing import Any

from myoctl.recordings.labels.markers import Marker, markers_declined, with_markers
from myoctl.recordings.reading import Reading, require_size
from myoctl.recordings.recording import Recording
from myoctl.recordings.signals.assembly import assemble_columns
from myoctl.recordings.signals.choice import Signal, choose_emg, signal_in
from myoctl.support.limits import MAX_DESCRIPTION_BYTES
from myoctl.support.text import either_encoding

_COMPRESSED = ("508", "516", "524")
_DEFINITIONS = (  # each after its length and the code of a note
    rb"[\x15-\x40]\xfc## time resolution: 0*[1-9]",
    rb"(?s)\x1e\xfc## annotation type definitions.*?\x15\xfc## end of definitions",
)


def belongs_to_record(path: Path) -> bool:
    return path.suffix.lower() in (".dat", ".atr") and path.with_suffix(".hea").is_file()


def read_wfdb(reading: Reading) -> Recording:
    wfdb = reading.optional("wfdb", "WFDB")
    path = reading.path.absolute().with_suffix(".hea")
    if re.search(r"::|[*?\[]", str(path)):  # wfdb would take these for an address or a wildcard
        reading.refuse("a WFDB record's path cannot hold ::, *, ? or [; rename it")
    if path.stat().st_size > MAX_DESCRIPTION_BYTES:
        reading.refuse(f"the header is over the limit of {MAX_DESCRIPTION_BYTES >> 20} MiB")
    name = str(path.with_suffix(""))
    with reading.library("WFDB"):
        header = wfdb.rdheader(name)
        if isinstance(header, wfdb.MultiRecord):
            reading.refuse("a record of several segments is not read; give a segment's own header")
        _check_files(reading, header, path.parent)
        chosen = choose_emg(reading, _signals(header, either_encoding(path.read_bytes())))
        channels = [signal.column for signal in chosen]
        record = wfdb.rdrecord(name, channels=channels, smooth_frames=False, return_res=32)
        recording = assemble_columns(reading, "WFDB", record.e_p_signal, chosen)
        if not (annotator := _annotator(reading, path)):
            return recording
        _check_annotations(reading, path.with_suffix(f".{annotator}"))
        found = wfdb.rdann(name, annotator)
        rows = found.sample * recording.rate / (found.fs or header.fs)
        markers = [
            Marker(round(row), None, note.strip("\0( ") or str(symbol))
            for row, symbol, note in zip(rows.tolist(), found.symbol, found.aux_note, strict=True)
        ]
    return with_markers(reading, recording, markers)


def _check_files(reading: Reading, header: Any, folder: Path) -> None:
    """Before the library sets memory aside for all that the header promises."""
    if not header.n_sig or len(header.file_name) != header.n_sig:
        reading.refuse("the header does not list its signals")
    if missing := [name for name in header.file_name if not (folder / name).is_file()]:
        reading.refuse(f"its signal file {missing[0]} is missing")
    stored = sum((folder / name).stat().st_size for name in set(header.file_name))
    frames = (header.sig_len or 0) + max(skew or 0 for skew in header.skew)
    values = frames * sum(header.samps_per_frame)
    require_size(reading.path, 4 * max(values, stored // 2))
    if values > stored and not set(header.fmt) & set(_COMPRESSED):
        reading.refuse(f"the header promises {values} values, more than its signal files hold")


def _check_annotations(reading: Reading, path: Path) -> None:
    """wfdb loops for ever on a note that starts with `## ` and is not one that it knows."""
    if path.stat().st_size > MAX_DESCRIPTION_BYTES:
        reading.refuse(f"{path.name} is over the limit of {MAX_DESCRIPTION_BYTES >> 20} MiB")
    content = path.read_bytes()
    for known in _DEFINITIONS:
        content = re.sub(known, b"", content, count=1)
    if b"## " in content:
        reading.refuse(f"{path.name} has a definition that is not understood; give --markers none")


def _signals(header: Any, text: str) -> list[Signal]:
    """Units and names are from the text: wfdb drops what is not ASCII, and so reads µV as V."""
    lines = [line.split(maxsplit=8) for line in text.removeprefix("\ufeff").split("\n")]
    lines = [fields for fields in lines if fields and not fields[0].startswith("#")][1:]
    signals = []
    for k, fields in enumerate(lines[: header.n_sig]):
        gain, _, unit = "".join(fields[2:3]).partition("/")
        calibrated = float(gain.partition("(")[0] or 0) != 0
        name = fields[8].strip() if len(fields) > 8 else header.sig_name[k] or ""
        rate = float(header.fs * header.samps_per_frame[k])
        signals.append(signal_in((unit or "mV") if calibrated else "", k, name, rate))
    return signals


def _annotator(reading: Reading, header: Path) -> str | None:
    """The ending of the annotation file."""
    wanted = reading.options.markers or "atr"
    if markers_declined(reading):
        return None
    if wanted.isalnum() and header.with_suffix(f".{wanted}").is_file():
        return wanted
    if reading.options.markers:
        reading.refuse(f"--markers must be the ending of an annotation file, not {wanted!r}")
    return None
