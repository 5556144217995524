"""Ridge regression, with the arrays of `myoctl.decoding.recognition.regressor`."""

import numpy as np

from myoctl.support.arrays import Array, Floats, Mask

PENALTY = 0.02  # on standardised values, per window
_CHUNK = 4096  # rows widened to float64 at a time
_ROUNDS = 30


class Ridge:
    """One table, to be fitted on any choice of its rows.

    `reach` is [dofs, 2]: the least and the most that will be given. `resting` marks the targets
    that are as good as 0.
    """

    def __init__(self, values: Array, targets: Floats, reach: Floats, resting: Mask) -> None:
        self._centre, spread = values.mean(axis=0, dtype=float), values.std(axis=0, dtype=float)
        self._gain = 1 / np.where(spread > 1e-6 * abs(self._centre), spread, np.inf)
        self._table = np.ones((len(values), values.shape[1] + 1), np.float32)
        for start in range(0, len(values), _CHUNK):
            rows = slice(start, start + _CHUNK)
            self._table[rows, :-1] = (values[rows] - self._centre) * self._gain
        self._targets, self._reach, self._resting = targets, reach, resting
        self._gram = _gram(self._table)

    def arrays(self) -> dict[str, Array]:
        weights, precision = self._fit(np.zeros(len(self._table), bool))
        scaling = {"centre": self._centre, "gain": self._gain}
        return scaling | {"weights": weights.T, "precision": precision, "reach": self._reach}

    def held_out(self, fold: Mask) -> Floats:
        """The estimates for these rows, from a fit on the others."""
        return np.asarray(np.clip(self._table[fold] @ self._fit(fold)[0], *self._reach.T))

    def _fit(self, without: Mask) -> tuple[Floats, Floats]:
        table, wanted = self._table[~without], self._targets[~without]
        gram = (self._gram - _gram(self._table[without])) / len(table)
        gram[np.diag_indices(len(gram) - 1)] += PENALTY
        precision = np.linalg.inv(gram)
        # A force that goes one way is cut off at 0. So an estimate beyond 0 at rest is no error,
        # and the fit is spared bending itself to make one.
        one_way, targets = (self._reach == 0).any(axis=1), wanted
        for _ in range(_ROUNDS if one_way.any() else 1):
            weights = precision @ (table.T @ targets.astype(np.float32)) / len(table)
            estimates = table @ weights.astype(np.float32)
            beyond = estimates * self._reach.sum(axis=1) < 0
            targets = np.where(beyond & one_way & self._resting[~without], estimates, wanted)
        return weights, (precision + precision.T) / 2


def _gram(table: Array) -> Floats:
    gram = np.zeros((table.shape[1],) * 2)
    for start in range(0, len(table), _CHUNK):
        rows = table[start : start + _CHUNK].astype(float)
        gram += rows.T @ rows
    return gram
