"""The jackknife for the few units that hold nearly all of a weight or a moment.

Subtracting such a unit would cancel, so its domain is measured again without it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...direct.evaluation import Evaluation
from ...direct.runtime import Tile
from .replicates import Dominant
from .rows import Rows
from .target import WeightedTarget
from .units import Units


class Without:
    """A slice for each dominant unit of one sample. `add` the rows of all samples."""

    def __init__(
        self,
        target: WeightedTarget,
        sample: int,
        units: Dominant,
        n: np.ndarray,
        precise: bool,
    ) -> None:
        self._target, self._sample, self._units = target, sample, units
        self._scale = (n / (n - 1))[units.strata]  # for the rest of its stratum
        self._moments = target.nothing(len(units.domains), precise)

    def add(self, rows: Rows) -> None:
        """Take in a line of these rows for each dominant unit of their domain."""
        tile, units = rows.tile, self._units
        places = np.flatnonzero(np.isin(units.domains, tile.places))
        if not len(places):
            return
        order = np.argsort(tile.places)
        lines = order[np.searchsorted(tile.places[order], units.domains[places])]
        weights = tile.counts[lines]
        if tile.sample == self._sample:
            others = rows.units[lines] != units.named[places, None]
            inside = rows.strata[lines] == units.strata[places, None]
            weights = weights * np.where(inside, others * self._scale[places, None], 1)
        values = [
            (np.where(weights > 0, high[lines], 0), None if low is None else low[lines])
            for high, low in tile.values
        ]
        own = Tile(tile.sample, places, values, tile.scale[:, lines], weights)
        self._target.weigh(self._moments, own)

    def changes(
        self, base: Evaluation, rows: Sequence[np.ndarray]
    ) -> tuple[Units, Any]:
        """Return the units, and how the target changes as each is left out."""
        domains, strata, named, known = self._units
        without = self._target.at(self._moments, [n[domains] for n in rows])
        [value] = without.results
        base.strained[domains[without.strained & ~np.isnan(value[:, 0])]] = True
        change, known = value - base.results[0][domains], known[:, None]
        # A difference that is lost in the rounding of the values was better found before.
        change = np.where(abs(change - known) <= 2.0**-50 * abs(value), known, change)
        given = domains, strata[:, None], named[:, None], np.ones(known.shape)
        return Units(self._sample, *given, {}), change.astype(known.dtype)
