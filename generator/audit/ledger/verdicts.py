"""The verdict on each entry: the algebra compares, and an oracle must concur."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from ...language.tree import Node
from ...notation.text import text_lines
from .derived import Derivation, term_counts
from .entries import Entry
from .measured import Finding, examine
from .recount import recount

_WIDTH = 88


@dataclass(frozen=True)
class Verdict:
    """An entry with its `derived` formula, and by how much the printed one exceeds it.

    Both are lines of text; `excess` is empty if the two agree.
    """

    entry: Entry
    derived: tuple[str, ...]
    excess: tuple[str, ...]
    finding: Finding | None

    @property
    def agrees(self) -> bool:
        return not self.excess

    @property
    def settled(self) -> bool:
        """Whether an oracle bears the verdict out; only an agreement can do without."""
        if self.finding is None:
            return self.agrees
        return self.finding.derived and self.finding.printed == self.agrees


def judge(entries: Iterable[Entry]) -> Iterator[Verdict]:
    """Derive and measure each entry in turn."""
    for group, own in groupby(entries, key=lambda entry: entry.group):
        derivation = Derivation(group)
        for entry in own:
            counts = entry.quantity.kind == "terms"
            yield _counts(entry) if counts else _formula(entry, derivation)


def _formula(entry: Entry, derivation: Derivation) -> Verdict:
    def estimator(target: str, order: int, form: str) -> Node:
        return derivation.written(
            derivation.estimator(target, order, form).total()
        ).tree

    def lines(tree: Node) -> tuple[str, ...]:
        return tuple(line.replace("**", "^") for line in text_lines(tree, _WIDTH))

    poly = derivation.left_side(entry)
    derived = derivation.written(poly, entry.remainder)
    excess = derivation.excess(entry, poly)
    return Verdict(
        entry,
        lines(derived.shown),
        lines(derivation.written(excess, entry.remainder).shown) if excess else (),
        examine(entry, derived.tree, estimator),
    )


def _counts(entry: Entry) -> Verdict:
    def listed(counts: Iterable[int]) -> str:
        return ", ".join(map(str, counts))

    printed = list(map(int, entry.printed.split(",")))
    table = entry.quantity.text, len(entry.group.samples), len(printed)
    derived, measured = term_counts(*table), recount(*table)
    excess = [a - b for a, b in zip(printed, derived)]
    report = f"a separate count gives {listed(measured)}"
    finding = Finding("recount", report, derived == measured, printed == measured)
    return Verdict(
        entry, (listed(derived),), (listed(excess),) if any(excess) else (), finding
    )
