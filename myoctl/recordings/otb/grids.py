"""Where the channels of OT Bioelettronica's electrode grids lie."""

from dataclasses import replace

import numpy as np

from myoctl.recordings.reading import Reading
from myoctl.recordings.recording import Recording
from myoctl.support.arrays import Ints


def _snake() -> Ints:
    """13 × 5: the channels run up and down the columns, from beside the empty corner."""
    columns = np.arange(-1, 64).reshape(5, 13)
    columns[::2] = columns[::2, ::-1]
    return columns[::-1].T


GRIDS = {
    "GR08MM1305": _snake(),
    "GR04MM1305": _snake(),
    "GR10MM0808": np.arange(64)[::-1].reshape(8, 8),
}


def with_grid(reading: Reading, recording: Recording) -> Recording:
    """The recording with its layout, if its channels are all of one known grid."""
    names = recording.channel_names
    if len(names) == 64 and not reading.options.emg_columns:
        for model, grid in GRIDS.items():
            if all(model in name for name in names):
                reading.note(f"the electrodes are taken to lie as on a {model}'s usual adapter")
                return replace(recording, grid=grid.copy())
    return recording
