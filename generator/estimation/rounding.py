"""The groups whose decimals lie so close together that rounding them to floats shows."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..language.tables import Column
from ..language.tree import Apply, Variable, walk
from ..readers.digits import Digits
from ..readers.reader import Chunk
from ..readers.table import listing
from .notes import Remark
from .questions import Question

_SIX_DIGITS = 5e-7  # of a range, which a variance has twice over
_GLANCE = 1024  # rows, which in most columns show that the others need no look


class _Ranges:
    """Each group's range, of a column or of a sum of columns, until it is wide."""

    def __init__(self) -> None:
        self.digits: dict[str, Digits] = {}
        # The greatest value, the negative of the least, and the largest term's size.
        self.bounds = np.zeros((3, 0))
        self.wide = np.zeros(0, bool)

    def add(self, groups: np.ndarray, bounds: Sequence[np.ndarray]) -> None:
        for held, values in zip(self.bounds, bounds):
            np.maximum.at(held, groups, values)
        high, low, size = self.bounds[:, groups]
        self.wide[groups] = _SIX_DIGITS * (high + low) >= np.spacing(size)

    def meet(self, digits: dict[str, Digits], count: int) -> None:
        """Take in what further rows' digits are, and make room for so many groups."""
        self.digits = {n: max(d, self.digits.get(n, d)) for n, d in digits.items()}
        if (more := count - len(self.wide)) > 0:
            self.wide = np.pad(self.wide, (0, more := more + count // 4))
            self.bounds = np.hstack([self.bounds, np.full((3, more), -np.inf)])

    def blurred(self, count: int) -> np.ndarray:
        """Return in which of so many groups the rounding may show."""
        self.meet(self.digits, count)
        kinds, spread = self.digits.values(), self.bounds[0] + self.bounds[1]
        varied = (spread > 0) | (Digits.MERGED in kinds) & (self.bounds[2] > 0)
        rounded = Digits.ROUNDED in kinds or max(kinds) >= Digits.TOO_MANY
        return (rounded & varied & ~self.wide)[:count]


class Rounding:
    """Watches the columns that are written with many digits."""

    def __init__(self) -> None:
        self._ranges: dict[str, _Ranges] = {}

    @np.errstate(all="ignore")
    def read(self, chunk: Chunk, question: Question) -> None:
        """See the rows of a `derived` chunk that a question uses."""
        if not any(column.digits for column in chunk.columns.values()):
            return
        for sample, signs, key in _watched(question):
            digits = {name: chunk.columns[name].digits for name in signs}
            if not any(digits.values()):
                continue
            ranges = self._ranges.setdefault(key, _Ranges())
            ranges.meet(digits, len(chunk.labels))
            if ranges.wide[: len(chunk.labels)].all():
                continue
            used = (chunk.groups >= 0) & ~question.lacking(sample, chunk.columns)
            for rows in np.split(np.flatnonzero(used), [_GLANCE]):
                rows = rows[~ranges.wide[chunk.groups[rows]]]
                terms = [chunk.columns[n].values[rows].astype(float) for n in signs]
                values = sum(
                    map(np.multiply, terms, signs.values()), np.zeros(len(rows))
                )
                size = np.abs(terms).max(axis=0)
                ranges.add(chunk.groups[rows], (values, -values, size))

    @np.errstate(all="ignore")
    def absorb(self, groups: np.ndarray, other: "Rounding", count: int) -> None:
        """Add what another has seen, whose groups are these among so many."""
        for key, seen in other._ranges.items():
            seen.meet(seen.digits, len(groups))
            ranges = self._ranges.setdefault(key, _Ranges())
            ranges.meet(seen.digits, count)
            ranges.add(groups, list(seen.bounds[:, : len(groups)]))

    @np.errstate(all="ignore")
    def remarks(self, question: Question, n: Sequence[np.ndarray]) -> list[Remark]:
        """Say which groups, whose samples have these sizes, may lack digits."""
        doubts: dict[str, np.ndarray] = {}
        for sample, signs, key in _watched(question):
            if ranges := self._ranges.get(key):
                text = (
                    f"the values of {listing(list(map(Column.behind, signs)))} are too "
                    "close together for float64, so the figures may not be right to six "
                    "digits: subtract a common offset in the table"
                )
                blurred = ranges.blurred(len(n[sample])) & (n[sample] > 1)
                doubts[text] = blurred | doubts.get(text, False)
        return [(where, text) for text, where in doubts.items()]


def _watched(question: Question) -> Iterator[tuple[int, dict[str, int], str]]:
    """Yield each column and each sum of columns: its sample, their signs, and a key."""
    target = question.target
    sums = [{name: 1} for names in target.samples for name in names]
    for node in walk(target.tree):
        if isinstance(node, Apply) and node.op == "+":
            sums.append({})
            for term in node.args:
                match term:
                    case Variable(name):
                        sums[-1][name] = 1
                    case Apply("neg", (Variable(name),)):
                        sums[-1][name] = -1
    for sample, columns in enumerate(target.samples):
        for signs in filter(set(columns).issuperset, sums):
            yield sample, signs, f"{signs} among {columns}"
