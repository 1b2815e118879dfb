"""What was drawn, be it a row or a cluster, as its totals within one domain."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...combinatorics.partitions import Part
from ...direct.blocks import Block
from ...direct.evaluation import Evaluation
from ...direct.precise import cast
from ...direct.runtime import tiles_of
from .rows import Rows
from .sums import SumsByPair, padded
from .target import Totals, WeightedTarget


class Units(NamedTuple):
    """Arrays with a line for each of the `domains`, which need not be distinct.

    Each entry stands for `repeats` units that are alike, and is `named` in its stratum.
    """

    sample: int
    domains: np.ndarray
    strata: Any
    named: Any
    repeats: Any
    totals: Totals

    def weighted(self, part: Part) -> Any:
        """Return the totals of all the units that each entry stands for."""
        return self.totals[part] * cast(self.repeats, self.totals[part].dtype)

    def flat(self, *arrays: Any) -> list[np.ndarray]:
        """Return the domain, the stratum and these values of each entry that is a unit."""
        used = self.repeats > 0
        domains = np.broadcast_to(self.domains[:, None], used.shape)
        return [own[used] for own in (domains, self.strata, *arrays)]


def row_units(rows: Rows, target: WeightedTarget, base: Evaluation) -> Units:
    """Return rows as units, whose totals are weighted deviations from the means."""
    tile, centre = rows.tile, base.place.centres[rows.tile.sample]
    block = Block(tile, target.reader.features(tile), centre, base.dtype)
    share = cast(rows.weights / block.n, base.dtype)
    totals = {
        part: share * block.direction(part) if part else share
        for part in target.parts(tile.sample)
    }
    return Units(
        tile.sample, tile.places, rows.strata, rows.units, rows.repeats, totals
    )


class Clusters:
    """The totals of one sample's clusters, in each domain that they have rows of."""

    def __init__(self, sample: int, parts: Sequence[Part], dtype: Any) -> None:
        self._sample, self._parts = sample, parts
        self._cells = SumsByPair(len(parts), dtype)
        self._strata = np.zeros(0, np.int64)

    def add(self, rows: Units) -> None:
        """Take in rows that are `named` by their clusters."""
        totals = map(rows.weighted, self._parts)
        domains, strata, clusters, *values = rows.flat(rows.named, *totals)
        cells = self._cells.add(domains, clusters, values)
        self._strata = padded(self._strata, len(self._cells.book))
        self._strata[cells] = strata

    def units(self, size: int) -> Iterator[Units]:
        """Yield them, so many at a time."""
        domains, clusters = self._cells.book.pairs()
        strata = self._strata[: len(domains), None]
        for some, _ in tiles_of(len(domains), 1, size):
            totals = dict(zip(self._parts, self._cells.sums[:, some, None]))
            named = clusters[some, None]
            given = domains[some], strata[some], named, np.ones(named.shape)
            yield Units(self._sample, *given, totals)
