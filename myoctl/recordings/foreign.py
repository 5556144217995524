"""Formats that are known but not read, and what to export instead."""

from pathlib import Path

_FORMATS = {  # by their endings: the name, and the way out
    ".poly5 .s00": ("TMSi Poly5", "export it as EDF or XDF"),
    ".hpf .shpf .delsys": ("Delsys HPF", "export it as CSV"),
    ".otb": ("the old .otb format", "export it to MATLAB from OT BioLab"),
    ".xls .xlsb .ods .numbers": ("this kind of spreadsheet", "save it as .xlsx or CSV"),
    ".acq": ("BIOPAC AcqKnowledge", "export it as EDF or text"),
    ".adicht .adidat": ("LabChart", "export it as EDF or text"),
    ".smr .smrx": ("CED Spike2", "export it as EDF or text"),
    ".vhdr .vmrk .eeg": ("BrainVision", "export it as EDF"),
    ".gdf": ("GDF", "convert it to EDF"),
    ".fif": ("FIF", "export it as EDF"),
    ".set .fdt": ("EEGLAB", "export it as EDF"),
    ".cnt": ("Neuroscan or ANT CNT", "export it as EDF"),
    ".rhd .rhs": ("Intan RHD", "save `emg` and `fs` in a MATLAB file"),
    ".tdms": ("NI TDMS", "export it as CSV or .xlsx"),
    ".tdf": ("BTS TDF", "export it as C3D"),
    ".qtm": ("Qualisys QTM", "export it as C3D"),
    ".x1d .x2d": ("Vicon's raw format", "export it as C3D or CSV from Nexus"),
    ".rwx": ("Biometrics RWX", "export it as text in engineering units"),
    ".nwb": ("NWB", "save `emg` and `fs` together with numpy.savez"),
    ".parquet .feather": ("Parquet or Feather", "save it as CSV"),
    ".wav": ("WAV", "save `emg` and `fs` together with numpy.savez"),
    ".pkl .pickle": ("a pickle, which could run code,", "save `emg` and `fs` with numpy.savez"),
    ".npy": ("a bare array, which has no rate,", "save `emg` and `fs` together with numpy.savez"),
    ".gz .7z .rar": ("a packed file", "unpack it first"),
}
_BY_ENDING = {ending: entry for endings, entry in _FORMATS.items() for ending in endings.split()}
_SIGNATURES = {  # at an offset, for a file that has been renamed
    (0, b"POLY SAMPLE FILE"): ".poly5",
    (16, b"datx"): ".hpf",
    (0, b"\xd0\xcf\x11\xe0"): ".xls",
    (0, b"TDSm"): ".tdms",
    (0, b"\x93NUMPY"): ".npy",
}


def advice_for(path: Path, start: bytes = b"") -> str | None:
    """`start` is the file's first bytes."""
    shown = (ending for (at, mark), ending in _SIGNATURES.items() if start.startswith(mark, at))
    entry = _BY_ENDING.get(next(shown, path.suffix.lower()))
    return "{} is not read; {}".format(*entry) if entry else None
