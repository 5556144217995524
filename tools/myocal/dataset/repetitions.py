"""Where one contraction ends and the next begins."""

import numpy as np

from myoctl.recordings import Recording


def resumes(recording: Recording, start: int) -> bool:
    """Whether the run at `start` carries on the one before it, from which only a break parts it."""
    columns = (recording.label, recording.rep, recording.effort)
    return start > 0 and all(
        np.array_equal(column[start], column[start - 1], equal_nan=True)
        for column in columns
        if column is not None
    )
