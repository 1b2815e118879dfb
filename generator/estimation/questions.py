"""Targets as questions to a table: the columns to read, and each sample's rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np

from ..errors import LowbiasError
from ..language.options import Options
from ..language.tables import Column, TableTarget, read_table_target
from ..language.target import Target
from ..language.tree import Apply, Node, Size, Variable, walk
from ..readers.numbers import Numbers
from ..readers.reader import Chunk
from ..readers.table import Note, Request
from .derived import Derivation
from .design import Design
from .groups import Part


@dataclass(frozen=True)
class Question:
    """One target. The other fields have an entry for each sample, or none at all.

    A column of `members` is missing in the rows of other samples.
    """

    target: Target
    counts: tuple[str, ...]
    population_sizes: tuple[float | str, ...]
    members: tuple[str, ...] = ()

    def rows(self, part: Part) -> Iterator[tuple[list[np.ndarray], Any, np.ndarray]]:
        """Yield each sample's columns, its counts or None, and how many rows it drops.

        It keeps the rows that have all of its own values.
        """
        for at, names in enumerate(self.target.samples):
            inside = (
                part.filled & self.inside(at, part.columns)
                if self.members
                else part.filled
            )
            missing = self.lacking(at, part.columns)
            kept = inside & ~missing
            if self.counts:
                counts = part.columns[self.counts[at]].values.astype(np.int64) * kept
            else:
                counts = None if kept.all() else kept
            columns = [part.columns[name].values for name in names]
            yield columns, counts, (inside & missing).sum(axis=1)

    def inside(self, sample: int, columns: Mapping[str, Numbers]) -> Any:
        """Return which rows are in a sample."""
        return ~columns[self.members[sample]].missing if self.members else True

    def lacking(self, sample: int, columns: Mapping[str, Numbers]) -> np.ndarray:
        """Return which rows lack one of a sample's values."""
        names = (*self.target.samples[sample], *self.counts[sample : sample + 1])
        return np.logical_or.reduce([columns[name].missing for name in names])


@dataclass(frozen=True)
class Inquiry:
    """All the questions of one run. It keeps no state, and can be pickled."""

    design: Design
    questions: tuple[Question, ...]
    derivation: Derivation

    @classmethod
    def of(cls, texts: Sequence[str], options: Options, design: Design) -> "Inquiry":
        """Read and check the targets."""
        labelled = design.samples_by is not None
        targets = [read_table_target(text, options, labelled) for text in texts]
        listed = any(not isinstance(size, str) for size in design.population_sizes)
        if (listed or design.counts[1:]) and len({t.labels for t in targets}) > 1:
            raise LowbiasError(
                "these targets name different samples, so a list cannot have an entry "
                "for each: give one column"
            )
        questions, columns = [], dict[str, Column]()
        for own in targets:
            question, more = _question(own, design)
            questions.append(question)
            columns |= {column.key: column for column in (*own.columns.values(), *more)}
        return cls(design, tuple(questions), Derivation(columns, design.samples_by))

    @property
    def size_columns(self) -> list[str]:
        """The columns of a `derived` chunk that hold population sizes."""
        sizes = (size for own in self.questions for size in own.population_sizes)
        return [size for size in dict.fromkeys(sizes) if isinstance(size, str)]

    @property
    def request(self) -> Request:
        """What to read."""
        design, trees = self.design, [own.target.tree for own in self.questions]
        numbers = [*self.derivation.numbers, *design.counts, design.weights]
        coded = [*self.derivation.coded, design.strata, design.clusters]
        sizes = {n.name for tree in trees for n in _written_sizes(tree)}
        reserved = tuple(sorted(sizes - set(numbers)))
        compared = _distinct([name for tree in trees for name in _compared(tree)])
        named = {
            k: c.name for k, c in self.derivation.columns.items() if c.text is None
        }
        uses = [(named.get(k), tested) for tree in trees for k, tested in _uses(tree)]
        shared = [design.weights, *(name for name, tested in uses if tested)]
        measured = [*design.counts, *(name for name, tested in uses if not tested)]
        return Request(
            _distinct(numbers),
            design.by,
            reserved,
            _distinct(coded),
            compared,
            _distinct(shared),
            _distinct(measured),
        )

    def derived(self, chunk: Chunk) -> Chunk:
        """Return a chunk with the columns that the questions name."""
        return self.derivation.of(chunk)

    def incomplete(self, chunk: Chunk) -> np.ndarray:
        """Return which rows of a `derived` chunk some question drops."""
        dropped = np.zeros(len(chunk.rows), bool)
        for own in self.questions:
            for at in range(len(own.target.samples)):
                dropped |= own.inside(at, chunk.columns) & own.lacking(
                    at, chunk.columns
                )
        if self.design.samples_by:
            dropped |= chunk.coded[self.design.samples_by].codes < 0
        return dropped

    def review(self, texts: Mapping[str, Sequence[str]], note: Note) -> None:
        """Check the labels that the targets name against those of the coded columns."""
        self.derivation.review(texts, note)


def _question(own: TableTarget, design: Design) -> tuple[Question, list[Column]]:
    """Return a target's question, and the columns that it needs besides its variables."""
    samples, given = len(own.target.samples), design.population_sizes
    if own.labels and len(given) == 1 and isinstance(given[0], str):
        given *= samples
    replace(design, population_sizes=given).check(samples)
    members = [Column("", label=label) for label in own.labels]
    sizes = [
        Column(size, label=label) if isinstance(size, str) else size
        for size, label in zip(given, own.labels or repeat(None))
    ]
    question = Question(
        own.target,
        (design.counts * samples)[:samples],
        tuple(size.key if isinstance(size, Column) else size for size in sizes),
        tuple(column.key for column in members),
    )
    return question, members + [size for size in sizes if isinstance(size, Column)]


def _written_sizes(tree: Node) -> Iterator[Size]:
    """Yield the sizes in a tree, but for those that total() stands for."""
    for node in walk(tree):
        if isinstance(node, Size) and node.span[1] - node.span[0] == len(node.name):
            yield node


def _compared(tree: Node) -> Iterator[str]:
    """Yield the columns that are tested for equality with another."""
    for node in walk(tree):
        match node:
            case Apply("==" | "!=", (Variable(first), Variable(second))):
                yield from map(Column.behind, (first, second))


def _uses(node: Node, tested: bool = False) -> Iterator[tuple[str, bool]]:
    """Yield each variable, and whether it is only `tested` for equality there."""
    if isinstance(node, Variable):
        yield node.name, tested
    elif isinstance(node, Apply):
        for argument in node.args:
            yield from _uses(argument, node.op in ("==", "!="))


def _distinct(names: Sequence[str | None]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, names)))
