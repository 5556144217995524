"""Which reader a file goes to."""

from collections.abc import Callable
from dataclasses import replace

from myoctl.recordings.edf import read_edf
from myoctl.recordings.matlab.reader import read_matlab
from myoctl.recordings.npz import read_npz
from myoctl.recordings.otb.reader import read_otb4, read_otb_plus
from myoctl.recordings.reading import Reading
from myoctl.recordings.recording import Recording
from myoctl.recordings.signals import Signal, assemble, choose_emg, given_scale, settle_rate
from myoctl.recordings.table.reader import read_table
from myoctl.recordings.xdf.own_reader import read_own_xdf
from myoctl.recordings.xdf.reader import read_xdf


def _npz(reading: Reading) -> Recording:
    return _own(reading, read_npz(reading.path))


def _xdf(reading: Reading) -> Recording:
    own = read_own_xdf(reading.path)
    return read_xdf(reading) if own is None else _own(reading, replace(own, format="myoctl XDF"))


def _own(reading: Reading, recording: Recording) -> Recording:
    """Apply the options to one of the product's own files, which need none."""
    reading.named = True
    settle_rate(reading, recording.rate)
    if reading.options.units:
        stated = recording.scale if recording.scale_known else None
        recording = replace(recording, scale=given_scale(reading, stated), scale_known=True)
    if not reading.options.emg_columns:
        return recording
    names = recording.channel_names or ("",) * recording.channels
    signals = [Signal(k, name, recording.scale, recording.rate) for k, name in enumerate(names)]
    chosen = choose_emg(reading, signals)
    picked = assemble(reading, "", recording.emg[:, [s.column for s in chosen]], chosen)
    if recording.grid is not None:
        reading.note("the electrode grid is left out, as --emg-columns picks the channels")
    return replace(recording, emg=picked.emg, channel_names=picked.channel_names, grid=None)


READERS: dict[str, Callable[[Reading], Recording]] = {
    ".npz": _npz,
    ".xdf": _xdf,
    ".mat": read_matlab,
    ".edf": read_edf,
    ".bdf": read_edf,
    ".otb+": read_otb_plus,
    ".otb4": read_otb4,
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat"), read_table),
}
_ADVICE = {
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "spreadsheets are not read; save it as CSV"),
    **dict.fromkeys((".hpf", ".shpf"), "Delsys HPF is not read; export it as CSV"),
    ".otb": "the old .otb format is not read; export it to MATLAB from OT BioLab",
    ".npy": "a bare array has no rate; save `emg` and `fs` together with numpy.savez",
}
_MAGIC = {b"PK": _npz, b"XDF:": _xdf, b"MATLAB": read_matlab}


def read_file(reading: Reading) -> Recording:
    """By its suffix, or failing that its first bytes. Labels come as the file spells them."""
    suffix = reading.path.suffix.lower()
    if reading.path.exists() and not reading.path.is_file():
        reading.refuse("not a regular file")
    with reading.path.open("rb") as file:
        start = file.read(8)
    if not start:
        reading.refuse("the file is empty")
    if suffix in _ADVICE:
        reading.refuse(_ADVICE[suffix])
    shown = (reader for magic, reader in _MAGIC.items() if start.startswith(magic))
    return (READERS.get(suffix) or next(shown, read_table))(reading)
