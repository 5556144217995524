"""Control schemes in training: degrees of freedom, and levels of effort."""

import re
from dataclasses import replace
from itertools import product

import numpy as np

from myocal.dataset.examples import Examples
from myocal.fitters import Table, fit_classifier
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.recognition.classifier_bank import ClassifierBank, tasks
from myoctl.model.classes import REST
from myoctl.model.dofs import Dof, directions
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Model, prefixed
from myoctl.support.arrays import Array, Ints, Mask
from myoctl.support.errors import InputError
from myoctl.support.limits import MAX_LEVELS, MAX_PER_DOF


def split_dofs(text: str) -> tuple[Dof, ...]:
    dofs = []
    for item in filter(None, text.split(",")):
        if not (match := re.fullmatch(r"([^=:]+)=([^=:]+):([^=:]+)", item)):
            raise InputError(f"--dofs: write each like wrist=flexion:extension, not {item!r}")
        name, positive, negative = (group.strip() for group in match.groups())
        dofs.append(Dof(name, positive, negative))
    movements = [movement for dof in dofs for movement in (dof.positive, dof.negative)]
    if len(set(movements)) < len(movements) or len({dof.name for dof in dofs}) < len(dofs):
        raise InputError("--dofs names a movement or a degree of freedom twice")
    return tuple(dofs)


def parse_dofs(text: str, classes: tuple[str, ...]) -> tuple[Dof, ...]:
    parts = {part.strip() for name in classes for part in name.split("+")} - {REST}
    dofs = split_dofs(text)
    for movement in (movement for dof in dofs for movement in (dof.positive, dof.negative)):
        if movement not in parts:
            raise InputError(f"--dofs: {movement!r} is not one of {', '.join(sorted(parts))}")
    return dofs


def every_combination(dofs: tuple[Dof, ...], classes: tuple[str, ...]) -> tuple[str, ...]:
    """The classes, and after them the combinations that a classifier per DOF can also give."""
    if not 1 <= len(dofs) <= MAX_PER_DOF:
        raise InputError(f"--per-dof needs --dofs, with 1 to {MAX_PER_DOF} degrees of freedom")
    named: dict[tuple[int, ...], str] = {}
    for name in classes:
        signs = directions(dofs, name)
        if signs in named or np.count_nonzero(signs) != (name != REST) * len(name.split("+")):
            raise InputError(f"--per-dof: class {name!r} is no combination of its own of --dofs")
        named[signs] = name
    for signs in product((0, 1, -1), repeat=len(dofs)):
        parts = [
            (d.positive if s > 0 else d.negative) for d, s in zip(dofs, signs, strict=True) if s
        ]
        named.setdefault(signs, "+".join(parts) or REST)
    return tuple(named.values())


def effort_levels(pipeline: Pipeline, examples: Examples) -> tuple[tuple[float, ...], ...]:
    levels = []
    for k, name in enumerate(pipeline.classes):
        found = np.unique(examples.effort[(examples.label == k) & np.isfinite(examples.effort)])
        if len(found) > MAX_LEVELS:
            raise InputError(f"--effort needs a few steady levels; {name!r} has {len(found)}")
        levels.append(() if name == REST else tuple(found.tolist()))
    if max(map(len, levels)) < 2:
        raise InputError("--effort needs a recording with an `effort` of two levels or more")
    return tuple(levels)


def fit_classifiers(
    model: Model, values: Array, examples: Examples, effort_regions: str = ""
) -> Model:
    """The model with all its classifiers."""
    pipeline = model.pipeline
    name, table = pipeline.classifier, Table(values, examples.label, examples.rep)
    table = replace(table, overlap=pipeline.window / pipeline.step)
    arrays = {} if pipeline.per_dof else fit_classifier(name, table)
    if REST in pipeline.classes and not pipeline.per_dof:
        arrays["lda.rest"] = np.array(pipeline.classes.index(REST))
    for index, answers in enumerate(tasks(pipeline).values() if pipeline.per_dof else ()):
        if len(np.unique(state := answers[examples.label])) < 3:
            raise InputError(f"--per-dof: some class must leave {pipeline.dofs[index].name} still")
        arrays |= prefixed(f"dof{index}", fit_classifier(name, replace(table, label=state)))
    return _fit_efforts(model.updated(arrays), table, examples, effort_regions)


def _fit_efforts(model: Model, table: Table, examples: Examples, regions: str) -> Model:
    pipeline, ignored = model.pipeline, _outside_regions(model, regions)
    for k, levels in enumerate(pipeline.efforts):
        if len(levels) > 1:
            rows = (examples.label == k) & np.isfinite(examples.effort)
            own = replace(table[rows], label=np.searchsorted(levels, examples.effort[rows]))
            own.values[:, ignored.get(pipeline.classes[k], [])] = 0
            model = model.updated(prefixed(f"effort{k}", fit_classifier(pipeline.classifier, own)))
    return model


def _outside_regions(model: Model, text: str) -> dict[str, Mask]:
    """For `flexion=flexors+biceps,...`: the values that each class's effort is to do without."""
    ignored = {}
    for item in filter(None, text.split(",")):
        plan, (name, _, wanted) = Scheduler(model).plan, item.partition("=")
        regions = plan.layout.require("--effort-regions").regions
        if name not in model.pipeline.classes or not set(wanted.split("+")) <= regions.keys():
            raise InputError(
                f"--effort-regions: {item!r} is not CLASS= some of {'+'.join(regions)}"
            )
        inside = [channel for region in wanted.split("+") for channel in regions[region]]
        ignored[name] = plan.reading(~np.isin(np.arange(plan.channels), inside))
    return ignored


def predict(model: Model, values: Array) -> Ints:
    """Each row's class, from the kernels that the daemon runs."""
    live = np.zeros(values.shape[1])
    classifiers, label = ClassifierBank(model, live), np.zeros(len(values), int)
    for index, row in enumerate(values):
        live[:] = row
        label[index] = classifiers.run()
    return label
