"""A question's rows a tile at a time, each with its weight, stratum and unit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...direct.runtime import Piece, Tile, tiles_of
from ..groups import Part
from ..questions import Question
from .strata import STRATUM, UNIT
from .target import WeightedTarget


class Rows(NamedTuple):
    """Arrays with a line for each of the tile's domains.

    A row stands for `repeats` observations, each of this weight. One that is not used
    has none. The tile's `counts` are the products of the two.
    """

    tile: Tile
    weights: Any
    repeats: Any
    strata: Any
    units: Any


@dataclass(frozen=True)
class Tiling:
    """The weights are in the `column`, or else are those `of_strata`."""

    question: Question
    target: WeightedTarget
    column: str | None
    of_strata: np.ndarray

    def __call__(
        self, part: Part, chosen: np.ndarray | None, dropped: Any = None
    ) -> Iterator[Rows]:
        """Yield a part's rows, of any `chosen` domains. Add to each sample's `dropped`."""
        part = part if chosen is None else part.lines(chosen[part.groups])
        strata, units = (part.columns[name].values for name in (STRATUM, UNIT))
        weights = self.of_strata[strata]
        if self.column:
            weights = part.columns[self.column].values.astype(float, copy=False)
        reader, size = self.target.reader, self.target.tile_size
        for sample, (columns, counts, lost) in enumerate(self.question.rows(part)):
            if dropped is not None:
                dropped[sample, part.groups] += lost
            repeats = (weights > 0) * (1 if counts is None else counts)
            for at in tiles_of(len(strata), strata.shape[1], size):
                places, used = part.groups[at[0]], repeats[at] > 0
                if not used.any():
                    continue
                grid = reader.grid([column[at] for column in columns], used)
                piece = Piece(sample, grid, np.arange(len(places)), places)
                [tile] = reader.tiles(
                    [piece], self.target.keywords, size, precise=chosen is not None
                )
                tile = tile._replace(counts=weights[at] * repeats[at])
                yield Rows(tile, weights[at], repeats[at], strata[at], units[at])
