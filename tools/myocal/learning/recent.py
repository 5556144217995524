"""The last minutes of signal, in bounded memory."""

from collections import deque

import numpy as np

from myoctl.protocol.tap_client import TapBlock
from myoctl.recordings import Recording

MOST_SECONDS, MOST_BYTES = 120.0, 1 << 27


class RecentSignal:
    def __init__(self) -> None:
        self._blocks: deque[TapBlock] = deque()
        self._rows = 0

    def __len__(self) -> int:
        return self._rows

    def clear(self) -> None:
        self._blocks.clear()
        self._rows = 0

    def add(self, block: TapBlock) -> None:
        self._blocks.append(block._replace(decision={}))
        self._rows += len(block.rows)
        most = min(MOST_SECONDS * block.rate, MOST_BYTES / (4 * block.rows.shape[1]))
        while self._rows > most:
            self._rows -= len(self._blocks.popleft().rows)

    def recording(self) -> Recording:
        """With a gap wherever the daemon met one, or the learner was not listening."""
        gaps, row, expected = [], 0, None
        for block in self._blocks:
            if row and (block.gap or block.sample != expected):
                gaps.append(row)
            row, expected = row + len(block.rows), block.sample + len(block.rows)
        emg = np.concatenate([block.rows for block in self._blocks])
        return Recording("the signal", emg, self._blocks[0].rate, gaps=tuple(gaps), live=True)
