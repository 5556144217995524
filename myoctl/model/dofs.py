"""Simultaneous control: a class such as `flexion+pronation` moves several degrees of freedom."""

from functools import lru_cache
from typing import Annotated

from msgspec import Meta, Struct


class Dof(Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    positive: str  # the movement that drives it one way; empty if a measured target never went so
    negative: str
    full: Annotated[float, Meta(gt=0)] = 1.0  # the value at speed 1, in a measured target's units


@lru_cache(maxsize=1024)
def directions(dofs: tuple[Dof, ...], label: str) -> tuple[int, ...]:
    """For each degree of freedom, 1, -1 or 0."""
    parts = [part.strip() for part in label.split("+")]
    return tuple((dof.positive in parts) - (dof.negative in parts) for dof in dofs)


def dof_speeds(dofs: tuple[Dof, ...], label: str, speed: float) -> dict[str, float]:
    signs = directions(dofs, label)
    return {dof.name: sign * speed + 0.0 for dof, sign in zip(dofs, signs, strict=True)}  # no -0.0
