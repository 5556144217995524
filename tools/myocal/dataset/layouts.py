"""Layouts from presets, from a file, or from a recording's `grid`; and their regions."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np
from msgspec import Meta, Struct

from myoctl.config import Document, read_toml
from myoctl.model.layout import NO_ELECTRODE, Grid, Layout, ring
from myoctl.recordings.otb.grids import GRIDS
from myoctl.source import Settings
from myoctl.support.arrays import Array, Ints
from myoctl.support.errors import InputError

REGIONS_PER_GRID = 4


_NAMED = f"{', '.join(GRIDS)}, a size such as 8x15, or ring"


class _GridTable(Struct, forbid_unknown_fields=True):
    preset: str | None = None
    map: list[list[Annotated[int, Meta(ge=0, le=4096)]]] | None = None  # 0 is no electrode
    first: Annotated[int, Meta(ge=1, le=4096)] | None = None  # the channel of electrode 1
    ring: Literal["rows", "columns"] | None = None


class _LayoutFile(Struct, forbid_unknown_fields=True):
    grid: Annotated[list[_GridTable], Meta(min_length=1, max_length=64)]
    regions: dict[str, str | list[int]] = {}


def find_layout(named: str, grid: Ints | None, channels: int) -> Layout:
    """`named` is a file, or presets joined by +; without it, the recording's `grid` serves."""
    try:
        if named.lower() == "ring":
            return ring(channels)
        if Path(named).suffix or Path(named).is_file():
            layout = _from_file(read_toml(Path(named), "layout"))
        elif named:
            layout = Layout(_grids([_GridTable(part.strip()) for part in named.split("+")]))
        else:
            layout = Layout() if grid is None else from_table(grid)
        layout.check(channels)
    except (ValueError, msgspec.ValidationError) as error:
        reason = str(error).replace("`", "").replace("$.", "")
        source = f"layout {named}" if named else "the recording's grid"
        raise InputError(f"{source} does not fit {channels} channels: {reason}") from error
    return layout


def from_table(table: Ints) -> Layout:
    """Empty columns separate grids."""
    edges = [-1, *np.flatnonzero(table.max(axis=0) < 0).tolist(), table.shape[1]]
    parts = [table[:, left + 1 : right] for left, right in pairwise(edges) if right > left + 1]
    trimmed = [part[: np.flatnonzero(part.max(axis=1) >= 0)[-1] + 1] for part in parts]
    return Layout(tuple(Grid(tuple(map(tuple, part.tolist()))) for part in trimmed))


def _from_file(document: Document) -> Layout:
    try:
        file = msgspec.convert(document.tables, _LayoutFile)
    except msgspec.ValidationError as error:
        raise InputError(f"{document.path}: {error}".replace("$.", "")) from error
    try:
        regions = {name: Settings(channels=c).columns(4096) for name, c in file.regions.items()}
    except InputError as error:
        raise ValueError(str(error).replace("source.channels", "a region")) from error
    return Layout(_grids(file.grid), regions)


def _grids(tables: list[_GridTable]) -> tuple[Grid, ...]:
    """A preset's channels follow those before it; a map's numbers are channels as they stand."""
    grids, last = [], 0
    for table in tables:
        if (table.preset is None) == (table.map is None):
            raise ValueError("each grid needs either a preset or a map")
        numbers = table.map or _preset(table.preset or "").tolist()
        offset = table.first - 1 if table.first else 0 if table.map else last
        rows = [tuple(n + offset - 1 if n else NO_ELECTRODE for n in row) for row in numbers]
        grids.append(Grid(tuple(rows), table.ring))
        last = int(grids[-1].table.max()) + 1
    return tuple(grids)


def _preset(name: str) -> Ints:
    """Electrode numbers from 1; 0 is an empty corner."""
    if size := re.fullmatch(r"([1-9]\d?)x([1-9]\d?)", name.lower()):
        return np.arange(1, int(size[1]) * int(size[2]) + 1).reshape(int(size[1]), -1)
    if name.upper() not in GRIDS:
        raise InputError(f"unknown layout {name!r}; give a .toml file, or one of {_NAMED}")
    return GRIDS[name.upper()] + 1


def bands(layout: Layout) -> Layout:
    """With equal bands along each grid's long axis as its regions."""
    parts = []
    for grid in layout.grids:
        table = grid.table if grid.table.shape[0] >= grid.table.shape[1] else grid.table.T
        parts += [band[band >= 0] for band in np.array_split(table, REGIONS_PER_GRID)]
    return _with_regions(layout, "band", parts)


def segmented(layout: Layout, maps: Array) -> Layout:
    """With connected patches that work alike in `maps`, [classes, channels], as its regions."""
    from sklearn.cluster import AgglomerativeClustering

    profiles, places, parts = (maps - maps.mean(axis=0)).T, layout.places(), []
    for grid in layout.grids:
        members = grid.table[grid.table >= 0]
        if len(members) <= REGIONS_PER_GRID:
            parts.append(members)
            continue
        touching = np.array([np.isin(members, places[c].neighbours()) for c in members])
        ward = AgglomerativeClustering(REGIONS_PER_GRID, connectivity=touching)
        patch = ward.fit_predict(profiles[members])
        parts += [members[patch == k] for k in dict.fromkeys(patch)]
    return _with_regions(layout, "patch", parts)


def _with_regions(layout: Layout, word: str, parts: list[Ints]) -> Layout:
    filled = [tuple(sorted(part.tolist())) for part in parts if len(part)]
    return Layout(layout.grids, {f"{word} {n}": part for n, part in enumerate(filled, 1)})
