"""scikit-learn's perceptron."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from myocal.fitters import Table
from myoctl.support.arrays import Array

UNITS = 64


def estimator(table: Table, units: int = UNITS) -> MLPClassifier:
    network = MLPClassifier((units,), "tanh", solver="lbfgs", alpha=1.0, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # it is a budget
        return network.fit(table.values.astype(float), table.label)


def fit(table: Table, units: int = UNITS) -> dict[str, Array]:
    fitted = estimator(table, units)
    hidden, output = map(np.vstack, zip(fitted.coefs_, fitted.intercepts_, strict=True))
    if table.classes == 2:  # one logistic unit is a softmax against zero
        output = np.column_stack([np.zeros(len(output)), output])
    return {"hidden": hidden, "output": output}
