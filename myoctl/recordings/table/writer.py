"""Writing a recording as a table that the table reader takes without any option."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from myoctl.recordings.channel_names import EMG_PREFIX, without_unit
from myoctl.recordings.recording import Recording
from myoctl.recordings.signals.choice import named_emg
from myoctl.recordings.table.targets import TARGET
from myoctl.support.files import replacing
from myoctl.support.text import spreadsheet_text

BLOCK_CELLS = 1 << 17


def write_csv(recording: Recording, path: Path) -> None:
    """A break in the signal is written as a second missing from the time column."""
    unit = " (V)" if recording.scale_known else ""
    header = ["time (s)", *(title + unit for title in _titles(recording))]
    header += [name for name in ("label", "rep", "effort") if getattr(recording, name) is not None]
    header += [f"{TARGET} {name}" for name in recording.dofs]
    names = np.array([*map(spreadsheet_text, recording.classes), ""], object)
    count = max(1, BLOCK_CELLS // recording.channels)
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(header)
        for start in range(0, len(recording), count):
            rows = np.arange(start, min(start + count, len(recording)))
            times = rows / recording.rate + np.searchsorted(recording.gaps, rows, "right")
            emg = recording.volts(start, start + count) if unit else recording.emg[rows]
            columns: list[Any] = [np.round(times, 9).tolist(), *emg.T.astype(str).tolist()]
            if recording.label is not None:
                columns.append(names[recording.label[rows]])
            for extra in (recording.rep, recording.effort):
                if extra is not None:
                    columns.append(extra[rows].astype(str).tolist())
            if recording.target is not None:
                columns += recording.target[rows].T.astype(str).tolist()
            table.writerows(zip(*columns, strict=True))


def _titles(recording: Recording) -> list[str]:
    """The channels' own names, where they can be written so that all read back as EMG."""
    names = [without_unit(name) for name in recording.channel_names]
    plain = [name[:1].isalnum() and "emg" in name.lower() for name in names]
    titles = names if all(plain) else [EMG_PREFIX + name for name in names]
    if titles and all(named_emg(title) and title.isprintable() for title in titles):
        return titles
    return [f"emg{k + 1}" for k in range(recording.channels)]
