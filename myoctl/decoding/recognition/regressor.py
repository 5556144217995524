"""A linear map from a window's features to each degree of freedom."""

import numpy as np

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import bind
from myoctl.model.trained import Arrays
from myoctl.support.arrays import Floats, Mask


class Regressor:
    """`run` fills in `estimate`, where 1 is a degree of freedom's full scale.

    The weights apply to standardised values, and the last of them to a constant 1.
    """

    def __init__(self, arrays: Arrays, values: Floats, dofs: int) -> None:
        size = len(values)
        self._full = arrays.get("weights", dofs, size + 1)
        self._precision = arrays.positive_definite("precision", size + 1)
        self._weights, self.estimate = self._full.copy(), np.zeros(dofs)
        scaling = (arrays.get("centre", size), arrays.get("gain", size))
        self.run = bind(_estimate, values, *scaling, self._weights, self.estimate)

    def leave_out(self, lost: Mask) -> None:
        """Become the regression on the other values, by a Schur complement as the LDA does."""
        gone = np.flatnonzero(lost)
        rows = self._precision[gone]
        shift = np.linalg.solve(rows[:, gone], self._full[:, gone].T).T @ rows
        self._weights[:] = self._full - shift
        self._weights[:, gone] = 0


@kernel
def _estimate(values: Floats, centre: Floats, gain: Floats, weights: Floats, out: Floats) -> None:
    for dof in range(len(out)):
        row = weights[dof]
        total = row[len(values)]
        for i in range(len(values)):
            total += (values[i] - centre[i]) * gain[i] * row[i]
        out[dof] = total
