"""Targets as questions to a table: the columns to read, and each sample's rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..language.options import Options
from ..language.target import Target, read_target
from ..language.tree import Size, walk
from ..readers.reader import Chunk
from ..readers.table import Note, Request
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
            own = [part.columns[name] for name in (*names, *self.counts[at : at + 1])]
            missing = np.logical_or.reduce([column.missing for column in own])
            inside = part.filled
            if self.members:
                inside = inside & ~part.columns[self.members[at]].missing
            kept = inside & ~missing
            if self.counts:
                counts = own.pop().values.astype(np.int64) * kept
            else:
                counts = None if kept.all() else kept
            yield [c.values for c in own], counts, (inside & missing).sum(axis=1)


@dataclass(frozen=True)
class Inquiry:
    """All the questions of one run. It keeps no state, and can be pickled."""

    design: Design
    questions: tuple[Question, ...]

    @classmethod
    def of(cls, texts: Sequence[str], options: Options, design: Design) -> "Inquiry":
        """Read and check the targets."""
        questions = []
        for target in [read_target(text, options) for text in texts]:
            design.check(samples := len(target.samples))
            counts = (design.counts * samples)[:samples]
            questions.append(Question(target, counts, design.population_sizes))
        return cls(design, tuple(questions))

    @property
    def size_columns(self) -> list[str]:
        """The columns of a `derived` chunk that hold population sizes."""
        sizes = (size for own in self.questions for size in own.population_sizes)
        return [size for size in dict.fromkeys(sizes) if isinstance(size, str)]

    @property
    def request(self) -> Request:
        """What to read."""
        trees = (own.target.tree for own in self.questions)
        numbers = dict.fromkeys(self._needed + self.size_columns)
        sizes = {n.name for tree in trees for n in walk(tree) if isinstance(n, Size)}
        reserved = tuple(sorted(sizes - numbers.keys()))
        return Request(tuple(numbers), self.design.by, reserved)

    @property
    def _needed(self) -> list[str]:
        samples = (names for own in self.questions for names in own.target.samples)
        return [*(name for names in samples for name in names), *self.design.counts]

    def derived(self, chunk: Chunk) -> Chunk:
        """Return a chunk with the columns that the questions name."""
        return chunk

    def incomplete(self, chunk: Chunk) -> np.ndarray:
        """Return which rows of a `derived` chunk some question drops."""
        return ~chunk.complete(self._needed)

    def review(self, texts: Mapping[str, Sequence[str]], note: Note) -> None:
        """Check the labels that the targets name against those of the coded columns."""
