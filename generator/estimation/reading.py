"""What a pass over a table shows besides its figures, and what is said of that."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import LowbiasError
from ..readers.labels import Groups
from ..readers.reader import Chunk
from ..readers.table import Note, listing, plural
from .design import Design
from .questions import Inquiry
from .rounding import Rounding


@dataclass
class Reading:
    """What has been seen so far."""

    labels: Groups = field(default_factory=Groups)
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by column
    rows: int = 0
    expected: float = 0  # rows in all, as far as can be told
    unlabelled: int = 0
    incomplete: int = 0  # of the rows that have a group
    rounding: Rounding = field(default_factory=Rounding)

    def watched(
        self, chunks: Iterable[Chunk], inquiry: Inquiry, show: Note
    ) -> Iterator[Chunk]:
        """Count the rows of `derived` chunks as they pass, and show the progress."""
        for chunk in chunks:
            labelled = chunk.groups >= 0
            self.labels = chunk.labels
            self.texts = {name: own.labels for name, own in chunk.coded.items()}
            self.rows += len(chunk.rows)
            self.expected = self.rows / (chunk.share or 1)
            self.unlabelled += int(np.count_nonzero(~labelled))
            incomplete = labelled & inquiry.incomplete(chunk)
            self.incomplete += int(np.count_nonzero(incomplete))
            for question in inquiry.questions:
                self.rounding.read(chunk, question)
            share = "" if chunk.share is None else f" ({chunk.share:.0%})"
            show(f"read {plural(self.rows, 'row')}{share}")
            yield chunk

    def absorb(self, groups: np.ndarray, other: "Reading") -> None:
        """Count the rows that another has seen, whose groups are these of our labels."""
        self.rounding.absorb(groups, other.rounding, len(self.labels))
        self.rows += other.rows
        self.unlabelled += other.unlabelled
        self.incomplete += other.incomplete
        self.texts = {
            name: list(dict.fromkeys([*self.texts.get(name, ()), *texts]))
            for name, texts in other.texts.items()
        }

    def check(self, design: Design) -> None:
        """Refuse a table in which no row has a group."""
        if not self.labels:
            lack = "a label in each of" if design.by[1:] else "a label in column"
            raise LowbiasError(f"no row has {lack} {listing(design.by)}")

    def remark_on_missing(self, note: Note) -> None:
        """Count the rows that any target drops."""
        remark_on_dropped(self.incomplete, note)

    def remark_on_groups(self, note: Note) -> None:
        """Count the rows with no group, and point out labels that may be mistyped."""
        if self.unlabelled:
            note(f"dropped {plural(self.unlabelled, 'row')} with no group")
        for pair in self.labels.twins():
            note(f"{pair} are taken for different groups")

    def remark_on_sizes(self, design: Design, note: Note) -> None:
        """Say so if one population size serves several groups."""
        fixed = [size for size in design.population_sizes if not isinstance(size, str)]
        if len(self.labels) > 1 and any(map(math.isfinite, fixed)):
            note(
                "--population-size is taken for the size of each group; if their sizes "
                "differ, name a column that holds them"
            )


class Shown(str):
    """A remark on what the results also show."""


def remark_on_dropped(rows: int, note: Note, columns: Sequence[str] = ()) -> None:
    """Count the rows that were left out for a missing value, if any were."""
    if rows:
        origin = f" from {listing(columns)}" if columns else ""
        note(Shown(f"dropped {plural(rows, 'row')} with missing values{origin}"))
