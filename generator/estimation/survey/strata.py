"""The design itself: each row's stratum and cluster, and how many of those there are.

A sample of --samples-by has strata of its own, and so has each group of a series.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...errors import LowbiasError
from ...language.tables import Column
from ...readers.codebook import Codebook
from ...readers.numbers import Numbers
from ...readers.reader import Chunk
from ...readers.table import plural, quoted
from ..design import Populations, cell, check_whole
from ..questions import Inquiry, Question
from .sums import padded

# The columns that `Strata.marked` adds. No column of a table has a backtick in its key.
STRATUM, UNIT = "stratum`", "unit`"

_HEAVIEST = 1e280  # so that weights times counts have a sum


class Strata:
    """Takes in one pass, after which `sizes` and `populations` have each stratum's.

    A unit is a cluster if there are any, and otherwise a row.
    """

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry, self._design = inquiry, inquiry.design
        self._labelled, self._series, self._clusters = (Codebook() for _ in range(3))
        self._texts: Mapping[str, Sequence[str]] = {}
        self._rows = np.zeros(0)
        members = (name for own in inquiry.questions for name in own.members)
        self._members = {name: np.zeros(0, bool) for name in members}  # their strata
        self._populations = Populations(
            inquiry.size_columns, "A stratum has one; --strata sets the strata"
        )

    def __len__(self) -> int:
        return len(self._series if self._design.block else self._labelled)

    def marked(self, chunk: Chunk) -> Chunk:
        """Add each row's stratum, and its cluster or else its place in the stratum.

        A row that no question can use is left with no group.
        """
        design = self._design
        self._texts = {name: own.labels for name, own in chunk.coded.items()}
        inside = {name: ~chunk.columns[name].missing for name in self._members}
        used = np.any([*inside.values()] or [np.ones(len(chunk.rows))], axis=0)
        used &= chunk.groups >= 0 if design.block else True
        self._check_weights(chunk, used)
        first, second = (self._codes(chunk, own, used) for own in self._names)
        strata = self._labelled.codes(first, second)
        if design.block:
            strata = self._series.codes(chunk.groups, strata)
        if design.clusters:
            labels = self._codes(chunk, design.clusters, used)
            units = self._clusters.codes(strata, labels)
        else:
            units = self._places(chunk, strata)
        self._populations.read(chunk, strata, len(self))
        for name, rows in inside.items():
            self._members[name] = padded(self._members[name], len(self))
            self._members[name][strata[rows & used]] = True
        marks = {STRATUM: Numbers(strata, ~used), UNIT: Numbers(units, ~used)}
        groups = np.where(used, chunk.groups, -1)
        return replace(chunk, columns=chunk.columns | marks, groups=groups)

    @property
    def _names(self) -> tuple[str | None, ...]:
        return self._design.samples_by, self._design.strata

    def _codes(self, chunk: Chunk, name: str | None, used: np.ndarray) -> np.ndarray:
        codes = chunk.coded[name].codes if name else np.zeros(len(used), np.int32)
        for row in chunk.rows[used & (codes < 0)][:1]:
            raise LowbiasError(
                f"row {row}, column {quoted(str(name))}: the label is missing, and every "
                "row needs its place in the design"
            )
        return np.where(used, codes, -1)

    def _check_weights(self, chunk: Chunk, used: np.ndarray) -> None:
        for counts in self._design.counts:
            check_whole(chunk, counts, 0, "a count")
        if not (name := self._design.weights):
            return
        values, missing = chunk.columns[name].values, chunk.columns[name].missing
        bad = missing | (values < 0) | (values.astype(float) > _HEAVIEST)
        for at in np.flatnonzero(used & bad)[:1].tolist():
            if missing[at]:
                raise LowbiasError(
                    f"row {chunk.rows[at]}, column {quoted(name)}: the weight is "
                    "missing. A weight of 0 leaves a row out"
                )
            fault = "negative" if values[at] < 0 else f"above {_HEAVIEST:g}"
            raise LowbiasError(
                f"{cell(chunk, name, at)} is {fault}, as no weight can be"
            )

    def _places(self, chunk: Chunk, strata: np.ndarray) -> np.ndarray:
        """Count the rows of each stratum, and return how many came before each row."""
        self._rows = padded(self._rows, len(self))
        counts = (strata >= 0).astype(float)
        for name in self._design.counts[:1]:
            counts *= np.where(
                chunk.columns[name].missing, 0, chunk.columns[name].values
            )
        order = np.argsort(strata, kind="stable")
        order = order[strata[order] >= 0]
        ordered, before = strata[order], np.cumsum(counts[order]) - counts[order]
        places = np.zeros(len(strata))
        places[order] = (
            self._rows[ordered] + before - before[np.searchsorted(ordered, ordered)]
        )
        np.add.at(self._rows, ordered, counts[order])
        return places.astype(np.int64)

    @property
    def sizes(self) -> np.ndarray:
        """The units in the sample."""
        if self._design.clusters:
            return np.bincount(self._clusters.pairs()[0]).astype(float)
        return self._rows[: len(self)]

    @property
    def populations(self) -> np.ndarray:
        """The units in the population: 0 where a column does not say, and inf if none."""
        sizes = np.full(
            len(self), 0 if self._design.population_sizes else np.inf, float
        )
        for question in self._inquiry.questions:
            for at, size in enumerate(question.population_sizes):
                own = (
                    self._populations.found[size]
                    if isinstance(size, str)
                    else float(size)
                )
                sizes = np.where(self.of(question, at), own, sizes)
        return sizes

    def of(self, question: Question, sample: int) -> np.ndarray:
        """Say which strata are of one of a question's samples."""
        if not question.members:
            return np.ones(len(self), bool)
        return self._members[question.members[sample]][: len(self)]

    def shared(self, question: Question) -> str | None:
        """Say whether "clusters" or "strata" have one label in several of its samples."""
        if not question.members[1:]:
            return None
        samples = [self.of(question, at) for at in range(len(question.members))]
        labelled = (
            self._series.pairs()[1] if self._design.block else np.arange(len(self))
        )
        kinds = [
            ("clusters", self._design.clusters, *self._clusters.pairs()),
            (
                "strata",
                self._design.strata,
                np.arange(len(self)),
                self._labelled.pairs()[1][labelled],
            ),
        ]
        for kind, column, strata, labels in kinds:
            each = np.concatenate(
                [np.unique(labels[inside[strata]]) for inside in samples]
            )
            if column and len(np.unique(each)) < len(each):
                return kind
        return None

    def check(self) -> None:
        """Refuse a stratum whose variance cannot be estimated, or whose size is wrong."""
        design, n, N = self._design, self.sizes, self.populations
        unit = "cluster" if design.clusters else "row"
        for at in np.flatnonzero(N < n)[:1].tolist():
            if not N[at]:
                column = quoted(Column.behind(self._inquiry.size_columns[0]))
                raise LowbiasError(
                    f"column {column} has no population size for {self.name(at)}"
                )
            hint = "" if design.clusters else " unless --clusters is given"
            raise LowbiasError(
                f"{self.name(at)} has {plural(int(n[at]), unit)}, more than its "
                f"population size, {int(N[at]):,}, which counts {unit}s{hint}"
            )
        lone = np.flatnonzero((n == 1) & (N > 1)).tolist()
        if lone and not design.block:
            others = f" (it is one of {len(lone):,} such)" * (len(lone) > 1)
            merge = ", and otherwise merge it with a similar one" * bool(design.strata)
            raise LowbiasError(
                f"{self.name(lone[0])} has a single {unit}{others}, which shows no "
                f"variance. If it was taken whole, give it a population size of 1{merge}"
            )

    def name(self, stratum: int) -> str:
        """Return what a message calls a stratum, apart from its group."""
        stratum = self._series.pairs()[1][stratum] if self._design.block else stratum
        named = zip(("sample", "stratum"), self._names, self._labelled.pairs())
        parts = [
            f"{kind} {quoted(self._texts[name][codes[stratum]])}"
            for kind, name, codes in named
            if name
        ]
        return " of ".join(reversed(parts)) or "the sample"
