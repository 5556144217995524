"""Fitting what comes before the classifier: regions, electrodes, spatial filter, projections."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from myocal.dataset.examples import Examples, measure
from myocal.dataset.layouts import bands, segmented
from myocal.training.recipe import Recipe
from myocal.training.spatial_filters import fit_spatial, measure_scatter, rank_electrodes
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.conditioning.spatial import LEARNED
from myoctl.features.plan import Unfitted
from myoctl.model.trained import Model, prefixed
from myoctl.recordings import Recording
from myoctl.support.arrays import Array
from myoctl.support.errors import InputError
from myoctl.support.progress import Progress, silent

EXPLAINED = 0.9  # of the variance, by a feature's principal components


class FrontEnd:
    """Fitted on some examples only, so that cross-validation can leave the others out of it."""

    def __init__(
        self, untrained: Model, recordings: Sequence[Recording], examples: Examples, maps: Array
    ) -> None:
        self._untrained, self._recordings = untrained, recordings
        self._examples, self._maps = examples, maps
        self._ranking: list[int] = []

    def fit(self, recipe: Recipe) -> Model:
        pipeline, arrays = self._untrained.pipeline, self._untrained.arrays
        if recipe.segment:
            layout = segmented(pipeline.layout.require("--segment"), self._maps)
        else:
            layout = pipeline.layout if pipeline.layout.regions else bands(pipeline.layout)
        kept = self._best(recipe.keep_channels) if recipe.keep_channels else pipeline.kept
        model = Model(
            replace(pipeline, features=recipe.feature_names(), layout=layout, kept=kept), arrays
        )
        if pipeline.spatial in LEARNED:
            scatter = measure_scatter(model, self._recordings, self._examples)
            model = model.updated(fit_spatial(pipeline.spatial, scatter, len(model.pipeline.read)))
        for name, (kind, _) in Scheduler(model).plan.unfitted.items():
            probes = [lambda scheduler, name=name: scheduler.plan.unfitted[name][1]]
            (table,) = measure(model, self._recordings, self._examples, probes)
            fitted = {"scale": np.sqrt(table.mean(axis=0, dtype=float) / pipeline.window)}
            model = model.updated(prefixed(name, fitted if kind == "scale" else _pca(table, kind)))
        return model

    def _best(self, count: int) -> tuple[int, ...]:
        """Best first."""
        if not self._ranking:
            scatter = measure_scatter(self._untrained, self._recordings, self._examples)
            self._ranking = [
                self._untrained.pipeline.read[index] for index in rank_electrodes(scatter)
            ]
        if count > len(self._ranking):
            raise InputError(f"--keep-channels is {count}, but {len(self._ranking)} are usable")
        return tuple(self._ranking[:count])


def depends_on_examples(model: Model, recipe: Recipe) -> bool:
    """Whether the features themselves were learnt, and so must be refitted for each fold."""
    learned = any(name.endswith((".components", ".matrix")) for name in model.arrays.stored)
    return learned or recipe.segment or bool(recipe.keep_channels)


def feature_values(
    model: Model, recordings: Sequence[Recording], examples: Examples, progress: Progress = silent
) -> Array:
    """[examples, values], with zeros for what the excluded channels take with them."""
    with progress("Computing features", sum(map(len, recordings))) as advance:
        (values,) = measure(model, recordings, examples, [lambda s: s.plan.values], advance)
    if (lost := Scheduler(model).lost).all():
        raise InputError("the bad channels leave none of these features; choose others")
    values[:, lost] = 0
    return values


def _pca(table: Array, kind: Unfitted) -> dict[str, Array]:
    from sklearn.decomposition import PCA

    centre, spread = table.mean(axis=0, dtype=float), table.std(axis=0, dtype=float)
    if not spread.any():
        return {"centre": centre, "components": np.zeros((len(centre), 1))}
    gain = (
        1 / np.where(spread > 0, spread, np.inf) if kind == "standardised pca" else 1 + 0 * spread
    )
    pca = PCA(EXPLAINED, svd_solver="covariance_eigh").fit((table - centre) * gain)
    return {"centre": centre, "components": pca.components_.T * gain[:, None]}
