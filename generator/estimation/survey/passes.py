"""The passes over the rows that one question needs."""

from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from ...direct.shares import Shares
from ...errors import LowbiasError
from ...readers.table import plural
from ..design import Design
from ..figures import Errors
from ..groups import Part
from ..questions import Question
from .chains import Chains
from .dominant import Without
from .lengths import Influences
from .replicates import Fractions, Replicates
from .rows import Rows, Tiling
from .strata import Strata
from .target import WEIGHT, WeightedTarget
from .units import Clusters, Units, row_units

Visitor = Callable[[Part], None]


class Passes:
    """Iterate over it, and show every part to each visitor in turn.

    Then `base` has the plug-in estimates, and each sample has its `replicates` and its
    numbers of `rows` and `dropped` in each domain. With blocks, each stratum has their
    `lengths`, and may be too `short` to choose one, and `chains` has their influence values.
    """

    def __init__(
        self,
        question: Question,
        target: WeightedTarget,
        design: Design,
        errors: Errors,
        strata: Strata,
        domains: int,
    ) -> None:
        self.target, self._design, self._strata = target, design, strata
        n, N = strata.sizes, strata.populations
        if target.has_totals and not design.weights and np.isinf(N).any():
            raise LowbiasError("the population is infinite, so a total needs --weights")
        weights = np.where(np.isinf(N), 1, N / np.maximum(n, 1))
        self._tiling = Tiling(question, target, design.weights, weights)
        self.fractions = Fractions(n, 1 - n / N)
        self.scopes = [  # each sample's strata, unless every domain has its own
            None if design.block else strata.of(question, at)
            for at in range(target.samples)
        ]
        self._wanted = {errors.of_rows}
        if target.order > 1:
            self._wanted.add("jackknife" if target.jackknifed else "curvature")
        self._moments = target.nothing(domains)
        self.rows, self.dropped = np.zeros((2, target.samples, domains), np.int64)
        self.lengths, self.short = np.zeros(len(n), np.int64), np.zeros(len(n), bool)
        self._firsts: Any = None  # the number of each stratum's first block
        self.chains: Chains | None = None
        self.shares = Shares(target.program, target.reader, domains)
        if target.has_totals or errors.confidence is None:
            self.shares.binary[:] = False  # a total has its weights' error too
        self._chosen: np.ndarray | None = None  # the domains of passes in Decimals

    def in_decimals(self, domains: np.ndarray) -> "Passes":
        """Return the same passes again, with more digits and over these domains alone."""
        again = copy(self)
        again._chosen = np.isin(np.arange(self.rows.shape[1]), domains)
        again._moments = self.target.nothing(len(again._chosen), precise=True)
        again.rows, again.dropped = np.zeros((2, *self.rows.shape), np.int64)
        again.chains = None
        return again

    def __iter__(self) -> Iterator[Visitor]:
        target, design = self.target, self._design
        yield self._weigh
        self.base = target.at(self._moments, list(self.rows))
        first = self._chosen is None
        if design.block and first:
            yield from self._cut()
        wanted = self._wanted | (
            {"shares"} if first and self.shares.binary.any() else set()
        )
        self.replicates = [
            Replicates(target, self.base, at, self.fractions, wanted)
            for at in range(target.samples)
        ]
        stages = Replicates.count, Replicates.add
        if design.clusters or design.block:
            yield from self._by_cluster(stages)
        else:
            for stage in stages:
                yield self._with_units(partial(self._give, stage))
        yield from self._without_dominant()

    def _weigh(self, part: Part) -> None:
        for rows in self._tiling(part, self._chosen, self.dropped):
            self.target.weigh(self._moments, rows.tile)
            self.shares.add(rows.tile)
            self.rows[rows.tile.sample, rows.tile.places] += rows.repeats.sum(axis=1)

    def _cut(self) -> Iterator[Visitor]:
        """Make blocks the units, in place of rows."""
        rows = self.fractions.n.astype(np.int64)
        if self._design.block == "auto":
            influences = Influences(rows)

            def add(own: Units) -> None:
                given = self.base, own.sample, own.domains, own.totals
                influences.add(own, *self.target.slopes(*given, degree=1))

            yield self._with_units(add)
            self.lengths, self.short = influences.lengths()
        else:
            self.lengths[:] = int(self._design.block or 1)
        blocks = -(-rows // self.lengths)
        for at in np.flatnonzero((blocks == 1) & (not self._design.by))[:1].tolist():
            raise LowbiasError(
                f"{self._strata.name(at)} has {plural(rows[at], 'row')}, which make a "
                f"single block of {self.lengths[at]:,}, and that shows no variance"
            )
        self._firsts = np.cumsum(blocks) - blocks
        self.fractions = Fractions(blocks.astype(float), self.fractions.unsampled)
        self.chains = Chains(blocks, *self.rows.shape[::-1])

    def _by_cluster(self, stages: Any) -> Iterator[Visitor]:
        target, dtype = self.target, self.base.dtype
        samples = [
            Clusters(at, target.parts(at), dtype) for at in range(target.samples)
        ]
        yield self._with_units(lambda units: samples[units.sample].add(units))
        for stage in stages:
            for clusters in samples:
                for units in clusters.units(target.tile_size):
                    self._give(stage, units)
        if self.chains is None:
            return
        for clusters in samples:
            for units in clusters.units(target.tile_size):
                given = self.base, units.sample, units.domains, units.totals
                [influence] = target.slopes(*given, degree=1)
                self.chains.add(units, influence, units.totals[WEIGHT])

    def _without_dominant(self) -> Iterator[Visitor]:
        again = [
            (
                own,
                Without(
                    self.target, at, dominant, self.fractions.n, self.base.place.precise
                ),
            )
            for at, own in enumerate(self.replicates)
            if (dominant := own.finish())
        ]

        def visit(part: Part) -> None:
            for rows in self._rows(part):
                for _, without in again:
                    without.add(rows)

        if again:
            yield visit
        for own, without in again:
            own.add_changes(*without.changes(self.base, list(self.rows)))

    def _give(self, stage: Callable[[Replicates, Units], None], units: Units) -> None:
        stage(self.replicates[units.sample], units)

    def _with_units(self, take: Callable[[Units], None]) -> Visitor:
        def visit(part: Part) -> None:
            for rows in self._rows(part):
                take(row_units(rows, self.target, self.base))

        return visit

    def _rows(self, part: Part) -> Iterator[Rows]:
        for rows in self._tiling(part, self._chosen):
            if self._firsts is not None:
                blocks = rows.units // self.lengths[rows.strata]
                rows = rows._replace(units=self._firsts[rows.strata] + blocks)
            yield rows
