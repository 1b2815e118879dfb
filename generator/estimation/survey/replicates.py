"""A design's variance and bias, from how the target moves with each unit's totals.

A unit's direction is its totals less their mean in its stratum. The jackknife leaves the
unit out and scales up the rest of its stratum: it moves by -n/(n - 1) times that.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...combinatorics.partitions import unit, unpack, weight
from ...direct.evaluation import Evaluation
from ...direct.precise import cast
from ...direct.runtime import tiles_of
from .sums import SumsByPair
from .target import WEIGHT, Totals, WeightedTarget
from .units import Units

_LEAST_LEFT = 1e-4  # of a weight or a moment, before subtracting costs too many digits


class Fractions(NamedTuple):
    """Each stratum's units in the sample, and its 1 - n/N."""

    n: np.ndarray
    unsampled: np.ndarray


class Dominant(NamedTuple):
    """Units that hold nearly all of something in a domain, with the `change` as found."""

    domains: np.ndarray
    strata: np.ndarray
    named: np.ndarray
    change: np.ndarray


class Replicates:
    """Those of one sample. `count` every unit, `add` every unit, and then `finish`.

    The `linearised` variance is always found. `wanted` may also have "curvature", for
    the bias that the S form subtracts, and "jackknife", for that variance and its `shift`,
    and "shares", for an `effective` size.
    """

    def __init__(
        self,
        target: WeightedTarget,
        base: Evaluation,
        sample: int,
        fractions: Fractions,
        wanted: Collection[str],
    ) -> None:
        self._target, self._base, self._sample = target, base, sample
        self._fractions, self._wanted = fractions, wanted
        self._parts = target.parts(sample)
        self._strata = SumsByPair(1 + len(self._parts), base.dtype)
        self._dominant: list[Sequence[np.ndarray]] = []
        sums = np.zeros((5, len(base.place)), base.floats)
        self.linearised, self.curvature, self._changes, self.shift, self._squares = sums
        # The linearised variance of the first feature's mean, and the units' squared weights.
        self._of_mean, self._of_weights = np.zeros((2, len(base.place)))

    def count(self, units: Units) -> None:
        """Add units to the totals of their domains in their strata."""
        totals = map(units.weighted, self._parts)
        domains, strata, *values = units.flat(units.repeats, *totals)
        self._strata.add(domains, strata, values)

    def add(self, units: Units) -> None:
        """Take in the effects of some units. Those of a census have none."""
        n, left = (own[units.strata] for own in self._fractions)
        strata = np.where(units.repeats > 0, units.strata, -1)
        sums = self._strata.sums[
            1:, self._strata.book.codes(units.domains[:, None], strata)
        ]
        count = cast(n, sums.dtype)
        directions = {
            part: units.totals[part] - own / count
            for part, own in zip(self._parts, sums)
        }
        units = units._replace(repeats=units.repeats * (left > 0))
        given = self._base, self._sample, units.domains
        degree = 1 + ("curvature" in self._wanted)
        slope, *higher = self._target.slopes(*given, directions, degree)
        for sums, values in zip((self.linearised, self.curvature), (slope**2, *higher)):
            _add_to(sums, units, values * (left * n / (n - 1)))
        if "shares" in self._wanted and self._parts[1:]:
            _add_to(
                self._of_mean,
                units,
                directions[self._parts[1]] ** 2 * (left * n / (n - 1)),
            )
            _add_to(self._of_weights, units, units.totals[WEIGHT] ** 2 * left)
        if "jackknife" in self._wanted:
            factor = count / (1 - count)
            steps = {part: own * factor for part, own in directions.items()}
            change = self._target.change(*given, steps)
            alone = (units.repeats == 1) & (units.named >= 0)
            if (far := alone & self._cancels(units.domains, steps)).any():
                self._dominant.append(
                    units._replace(repeats=far).flat(units.named, change)
                )
            self.add_changes(units._replace(repeats=units.repeats * ~far), change)

    def _cancels(self, lines: Any, steps: Totals) -> Any:
        """Say where so little would be left, of the weight or of a feature's spread."""
        steps = {part: cast(step, self._base.floats) for part, step in steps.items()}
        centre, left = self._base.place.centres[self._sample], 1 + steps[WEIGHT]
        moved = centre.moved(lines, left.dtype, lambda part: steps[part] / left)
        far = left < _LEAST_LEFT
        used = [part for at, part in self._target.program.moments if at == self._sample]
        for part in self._parts[1:]:
            j, order = len(unpack(part)) - 1, weight(part)
            if part == order * unit(j) and not order % 2:
                degree = max(weight(own) for own in used if any(unpack(own)[j : j + 1]))
                least = min(0.2, _LEAST_LEFT ** (order / max(order, degree)))
                far |= moved(part) * left < least * centre.central(part)[lines]
        return far

    def add_changes(self, units: Units, change: Any) -> None:
        """Take in the changes in the target, as each of these units is left out."""
        n, left = (own[units.strata] for own in self._fractions)
        scaled = change * (left * (n - 1) / n)
        _add_to(self._changes, units, change)
        _add_to(self.shift, units, -scaled)
        _add_to(self._squares, units, scaled * change)

    def finish(self) -> Dominant | None:
        """Add the units that have no rows of a domain.

        Return any whose changes are still to be given to `add_changes`.
        """
        domains, strata = self._strata.book.pairs()
        absent = self._fractions.n[strata] - self._present
        for some, _ in tiles_of(len(domains), 1, self._target.tile_size):
            zeros = np.zeros((len(domains[some]), 1), absent.dtype)
            given = domains[some], strata[some, None], zeros - 1, absent[some, None]
            totals = dict.fromkeys(self._parts, cast(zeros, self._base.dtype))
            self.add(Units(self._sample, *given, totals))
        found = self._dominant
        return Dominant(*map(np.concatenate, zip(*found))) if found else None

    def jackknife(self, strata: np.ndarray | None) -> Any:
        """Return the variance, about the mean of the replicates.

        They are those of the sample's `strata`, or else of each domain's own.
        """
        n, left = self._fractions.n, self._fractions.unsampled
        count, scales = (
            (
                self._by_domain(own[self._strata.book.pairs()[1]])
                if strata is None
                else own @ strata
            )
            for own in (n * (left > 0), left * (n - 1))
        )
        mean = self._changes / np.maximum(count, 1)
        total = self._squares + mean * (2 * self.shift + mean * scales)
        return np.where(total <= 2.0**-46 * self._squares, 0, total)

    def effective(self, share: Any) -> Any:
        """Return how many independent rows would give a share its linearised variance.

        Where that is 0, it is Kish's (1965) effective number of sampling units.
        """
        spread = share * (1 - share)
        shown = self._of_mean > 2.0**-70 * spread**2 * self._of_weights
        return np.where(
            shown & (spread > 0), spread / self._of_mean, 1 / self._of_weights
        )

    @property
    def _present(self) -> Any:
        """The units that have rows of each domain, in each of its strata."""
        return self._strata.sums[0].astype(float)

    def census(self) -> Any:
        """Say which domains have no rows but in strata that were taken whole."""
        return self._by_domain(self._unsampled()) == 0

    def units(self) -> Any:
        """Return how many units have rows of each domain."""
        return self._by_domain(self._present)

    def freedom(self) -> Any:
        """Return those units less their strata, without any stratum taken whole."""
        return self._by_domain((self._present - 1) * (self._unsampled() > 0))

    def largest(self, values: np.ndarray) -> Any:
        """Return for each domain the largest of its strata's values, or 0."""
        domains, strata = self._strata.book.pairs()
        found = np.zeros(len(self.shift), values.dtype)
        np.maximum.at(found, domains, values[strata])
        return found

    def _unsampled(self) -> Any:
        return self._fractions.unsampled[self._strata.book.pairs()[1]]

    def _by_domain(self, values: Any) -> Any:
        domains = self._strata.book.pairs()[0]
        return np.bincount(domains, values.astype(float), len(self.shift))


def _add_to(sums: np.ndarray, units: Units, values: Any) -> None:
    counted = np.where(units.repeats > 0, values * units.repeats, 0)
    np.add.at(sums, units.domains, counted.sum(axis=1))
