"""How the rows of a table were drawn: groups, counts, clusters and population sizes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import LowbiasError
from ..language.options import brief
from ..language.tables import Column
from ..readers.numbers import widened
from ..readers.reader import Chunk
from ..readers.table import plural, quoted

MAX_COUNT = 10**18


@dataclass(frozen=True)
class Design:
    """Text names a column, but for the `block` "auto"."""

    by: tuple[str, ...] = ()
    counts: tuple[str, ...] = ()
    population_sizes: tuple[float | str, ...] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    samples_by: str | None = None
    weights: str | None = None
    strata: str | None = None
    clusters: str | None = None
    block: int | str | None = None

    @property
    def simple(self) -> bool:
        """Whether each sample is a simple random one."""
        return (self.weights, self.strata, self.clusters, self.block) == (None,) * 4

    def __post_init__(self) -> None:
        for name in "samples_by", "weights", "strata", "clusters":
            if (column := getattr(self, name)) is not None:
                if not isinstance(column, str) or not column:
                    flag = name.replace("_", "-")
                    raise LowbiasError(
                        f"--{flag} takes the name of one column, not {brief(column)}"
                    )
        if self.samples_by in self.by:
            raise LowbiasError(
                f"--by {quoted(str(self.samples_by))} would put each sample in a group "
                "of its own, with nothing to compare it with"
            )
        if self.block is not None:
            self._check_block()
        if self.strata and any(map(_is_count, self.population_sizes)):
            raise LowbiasError(
                "with --strata, --population-size is a column that holds the size of "
                "each stratum, and not one number"
            )

    def _check_block(self) -> None:
        length: Any = self.block
        whole = isinstance(length, Integral) and not isinstance(length, bool)
        if not (1 <= length <= MAX_COUNT if whole else str(length) == "auto"):
            raise LowbiasError(
                f"--block is a positive whole number of rows, or auto, not {brief(length)}"
            )
        for flag, given in [
            ("--clusters", self.clusters),
            ("--counts", self.counts),
            ("--population-size", self.population_sizes),
        ]:
            if given:
                raise LowbiasError(
                    f"--block is for a series of rows, which has no {flag}"
                )

    def check(self, samples: int) -> None:
        """Refuse options that do not fit the number of samples."""
        if samples > 1 and not (self.simple or self.samples_by):
            raise LowbiasError(
                "samples side by side have no weights, strata, clusters or blocks: put "
                "them one under the other, and use --samples-by"
            )
        if self.counts[1:] and not self.simple:
            raise LowbiasError(
                "with weights, strata or clusters, --counts is one column"
            )
        if len(self.counts) not in (0, 1, samples):
            raise LowbiasError(
                f"--counts is given {len(self.counts)} times, for "
                f"{plural(samples, 'sample')}: give it once, or once per sample"
            )
        if len(self.population_sizes) not in (0, samples):
            raise LowbiasError(
                f"--population-size has {plural(len(self.population_sizes), 'size')}, "
                f"for {plural(samples, 'sample')}. Commas separate the sizes of "
                "samples, not thousands."
            )


def _is_count(size: float | str) -> bool:
    return not isinstance(size, str) and math.isfinite(size)


def check_whole(chunk: Chunk, name: str, least: int, what: str) -> None:
    """Refuse the first value of a column that is not a whole number in range."""
    column = chunk.columns[name]
    values = widened(np.where(column.missing, least, column.values))
    bad = (values < least) | (values > MAX_COUNT) | (values % 1 != 0)
    if bad.any():
        raise LowbiasError(
            f"{cell(chunk, name, int(bad.argmax()))} is not {what}, which is a whole "
            f"number from {least} to {MAX_COUNT:.0e}"
        )


class Populations:
    """The population sizes of each group, as far as the file has shown them."""

    def __init__(
        self,
        columns: Iterable[str],
        rule: str = "A group has one; --by sets the groups",
    ) -> None:
        self._rule = rule
        self.found = {name: np.zeros(0, np.int64) for name in columns}

    def read(self, chunk: Chunk, groups: Any = None, count: int = 0) -> None:
        """Take in a chunk. A size may be on every row of its group, or on just one.

        So many other `groups` may stand in for the chunk's own.
        """
        if groups is None:
            groups, count = chunk.groups, len(chunk.labels)
        for name, known in self.found.items():
            check_whole(chunk, name, 1, "a population size")
            known = self.found[name] = np.pad(known, (0, count - len(known)))
            rows = np.flatnonzero(~chunk.columns[name].missing & (groups >= 0))
            sizes = chunk.columns[name].values[rows].astype(np.int64)
            met, first = np.unique(groups[rows], return_index=True)
            known[met] = np.where(known[met], known[met], sizes[first])
            expected = known[groups[rows]]
            for at in np.flatnonzero(sizes != expected)[:1]:
                raise LowbiasError(
                    f"{cell(chunk, name, rows[at])} differs from {expected[at]}, the "
                    f"population size on an earlier row. {self._rule}."
                )

    def of(
        self, given_sizes: Sequence[float | str], group: int, observed: Sequence[int]
    ) -> tuple[float, ...]:
        """Return a group's sizes, once they are known to hold what was observed."""
        sizes = []
        for given, n in zip(given_sizes, observed):
            size = int(self.found[given][group]) if isinstance(given, str) else given
            if not size and n:
                raise LowbiasError(
                    f"column {quoted(Column.behind(str(given)))} has no population size"
                )
            if size < n:
                raise LowbiasError(
                    f"there are {plural(n, 'observation')}, more than the population "
                    f"size, {size:,}"
                )
            sizes.append(size)
        return tuple(sizes)


def cell(chunk: Chunk, name: str, index: int) -> str:
    """Return a cell's place and value, for a message."""
    value = str(chunk.columns[name].values[index]).removesuffix(".0")
    return f"row {chunk.rows[index]}, column {quoted(Column.behind(name))}: {value}"
