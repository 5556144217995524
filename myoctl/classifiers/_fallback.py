"""A classifier that cannot do without any of its inputs, beside an LDA that can."""

from collections.abc import Callable

import numpy as np

from myoctl.classifiers.lda import Lda, temperature
from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import Stage, State, bind, state
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats, Ints, Mask

LEAST_SHARE = 0.01  # stands for a share of 0, as no neighbour or no case is no proof


class WithFallback:
    """It sees standardised values. While any that it uses is lost, the LDA decides instead."""

    def __init__(
        self,
        build: Callable[[Arrays, Floats, Floats], Stage],
        arrays: Arrays,
        values: Floats,
        posterior: Floats,
        lda: Lda,
    ) -> None:
        self._used, self.lda = arrays.indices("used", None, below=len(values)), lda
        centre, gain = (arrays.get(name, len(self._used)) for name in ("centre", "gain"))
        standardised = np.zeros(len(self._used))
        standardise = bind(_standardise, values, self._used, centre, gain, standardised)
        classify = build(arrays, standardised, posterior)
        temper = bind(_temper, posterior, temperature(arrays)) if "temperature" in arrays else None
        self._inputs = state(intact=True)
        self.run = bind(_run, self._inputs, standardise, classify, temper, lda.run)

    def leave_out(self, lost: Mask) -> bool:
        self._inputs.intact = intact = not lost[self._used].any()
        return self.lda.leave_out(lost) or intact


@kernel
def _run(
    inputs: State, standardise: Stage, classify: Stage, temper: Stage | None, lda: Stage
) -> int:
    if not inputs.intact:
        return int(lda())
    standardise()
    chosen: int = classify()
    if temper is not None:
        temper()
    return chosen


@kernel
def _temper(posterior: Floats, temperature: float) -> None:
    total = 0.0
    for k in range(len(posterior)):
        posterior[k] = (LEAST_SHARE if posterior[k] == 0 else posterior[k]) ** (1 / temperature)
        total += posterior[k]
    for k in range(len(posterior)):
        posterior[k] /= total


@kernel
def _standardise(values: Floats, used: Ints, centre: Floats, gain: Floats, out: Floats) -> None:
    """Rounded as the training table was, or a tree could take the other branch at a tie."""
    for i in range(len(used)):
        out[i] = np.float32((np.float32(values[used[i]]) - centre[i]) * gain[i])
