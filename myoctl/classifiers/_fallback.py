"""A classifier that cannot do without any of its inputs, beside an LDA that can."""

from collections.abc import Callable

import numpy as np

from myoctl.classifiers.lda import Lda
from myoctl.compiled.kernel import bind, kernel
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats, Ints, Mask

Run = Callable[[], int]


class WithFallback:
    """It sees standardised values. While any that it uses is lost, the LDA decides instead."""

    def __init__(
        self,
        build: Callable[[Arrays, Floats, Floats], Run],
        arrays: Arrays,
        values: Floats,
        posterior: Floats,
        lda: Lda,
    ) -> None:
        self._used, self._lda = arrays.indices("used", None, below=len(values)), lda
        centre, gain = (arrays.get(name, len(self._used)) for name in ("centre", "gain"))
        standardised = np.zeros(len(self._used))
        self._standardise = bind(_standardise, values, self._used, centre, gain, standardised)
        self._classify = build(arrays, standardised, posterior)
        self.run: Run = self._run

    def leave_out(self, lost: Mask) -> bool:
        intact = not lost[self._used].any()
        self.run = self._run if intact else self._lda.run
        return intact or self._lda.leave_out(lost)

    def _run(self) -> int:
        self._standardise()
        return self._classify()


@kernel
def _standardise(values: Floats, used: Ints, centre: Floats, gain: Floats, out: Floats) -> None:
    """Rounded as the training table was, or a tree could take the other branch at a tie."""
    for i in range(len(used)):
        out[i] = np.float32((np.float32(values[used[i]]) - centre[i]) * gain[i])
