"""Where the electrodes lie: grids, rings and the regions over each muscle."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from msgspec import Struct, field

from myoctl.support.arrays import Ints
from myoctl.support.errors import InputError

NO_ELECTRODE = -1


class Grid(Struct, frozen=True, forbid_unknown_fields=True):
    channels: tuple[tuple[int, ...], ...]  # [rows, columns] of indices from 0, or NO_ELECTRODE
    ring: Literal["rows", "columns"] | None = None  # of which the last neighbours the first

    def __post_init__(self) -> None:
        if len({len(row) for row in self.channels}) != 1 or not self.channels[0]:
            raise ValueError("a grid's rows must all have the same length")
        if len(self.channels) * len(self.channels[0]) > 4096:
            raise ValueError("a grid has more than 4096 places")

    @property
    def table(self) -> Ints:
        return np.array(self.channels)

    @property
    def fibre_axis(self) -> int:
        """The axis taken to run along the arm: from row to row, unless those go round it."""
        rows, columns = len(self.channels), len(self.channels[0])
        return int(rows == 1 or (self.ring == "rows" and columns > 1))

    def at(self, row: int, column: int) -> int:
        rows, columns = len(self.channels), len(self.channels[0])
        row = row % rows if self.ring == "rows" else row
        column = column % columns if self.ring == "columns" else column
        inside = 0 <= row < rows and 0 <= column < columns
        return self.channels[row][column] if inside else NO_ELECTRODE


class Place(NamedTuple):
    grid: Grid
    row: int
    column: int

    def beside(self, rows: int, columns: int) -> int:
        return self.grid.at(self.row + rows, self.column + columns)

    def along(self, steps: int) -> int:
        """The channel so many electrodes along the fibres."""
        return self.beside(0, steps) if self.grid.fibre_axis else self.beside(steps, 0)

    def neighbours(self) -> list[int]:
        around = {self.beside(*step) for step in ((-1, 0), (1, 0), (0, -1), (0, 1))}
        return sorted(around - {NO_ELECTRODE, self.beside(0, 0)})


class Layout(Struct, frozen=True, forbid_unknown_fields=True):
    """Channels that are on no grid have no neighbours. Without grids, nothing is known."""

    grids: tuple[Grid, ...] = ()
    regions: dict[str, tuple[int, ...]] = field(default_factory=dict)

    def places(self) -> dict[int, Place]:
        return dict(self._placed())

    def check(self, channels: int) -> None:
        placed = [channel for channel, _ in self._placed()]
        for channel in placed:
            if not 0 <= channel < channels:
                raise ValueError(f"the layout places channel {channel + 1}, outside 1-{channels}")
        if len(set(placed)) < len(placed):
            twice = next(channel for channel in placed if placed.count(channel) > 1)
            raise ValueError(f"the layout places channel {twice + 1} twice")
        for name, members in self.regions.items():
            if not members or not set(members) <= set(placed):
                raise ValueError(f"region {name!r} must hold channels, and only those of a grid")

    def require(self, method: str) -> "Layout":
        if not self.places():
            raise InputError(
                f"{method} needs to know where the electrodes lie: give --layout or a recording "
                "with a `grid`, and no pca, ica or csp, whose outputs have no place"
            )
        return self

    def of(self, channels: Sequence[int]) -> "Layout":
        """The layout of a signal whose channel i lies where `channels[i]` does here."""
        return self.renamed({channel: index for index, channel in enumerate(channels)})

    def renamed(self, names: Mapping[int, int]) -> "Layout":
        grids = [
            Grid(
                tuple(tuple(names.get(c, NO_ELECTRODE) for c in row) for row in g.channels), g.ring
            )
            for g in self.grids
        ]
        regions = {k: tuple(names[c] for c in v if c in names) for k, v in self.regions.items()}
        return Layout(
            tuple(grid for grid in grids if grid.table.max() >= 0),
            {name: members for name, members in regions.items() if members},
        )

    def table(self) -> Ints | None:
        """As a recording's `grid`: side by side, with an empty column between two."""
        if not self.grids:
            return None
        height = max(len(grid.channels) for grid in self.grids)
        padding = [((0, height - len(grid.channels)), (0, 1)) for grid in self.grids]
        tables = [np.pad(g.table + 1, p) for g, p in zip(self.grids, padding, strict=True)]
        return np.hstack(tables)[:, :-1] - 1

    def _placed(self) -> Iterator[tuple[int, Place]]:
        for grid in self.grids:
            for row, channels in enumerate(grid.channels):
                for column, channel in enumerate(channels):
                    if channel != NO_ELECTRODE:
                        yield channel, Place(grid, row, column)


def ring(channels: int) -> Layout:
    """Channels in their order, round the arm."""
    return Layout((Grid((tuple(range(channels)),), "columns"),))
