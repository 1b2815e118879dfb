"""The verdict on each entry: the algebra compares, and an oracle must concur."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import groupby

from ...language.tree import Node
from .claims import objection
from .derived import Derivation, term_counts
from .entries import Entry
from .measured import Finding, examine
from .recount import recount


class Kind(Enum):
    """The class of an entry. Each has one, so the classes add up to the entries."""

    AGREEMENT = "agreement"
    SLIP = "slip"
    REPEAT = "repeat"
    SCAN = "scan damage"
    COUNT = "term count"


@dataclass(frozen=True)
class Verdict:
    """Whether an entry agrees with the derivation, and what an oracle found.

    `objection` says why its corrections do not account for the difference, if they do
    not. `counts` are the derived numbers of terms, for an entry that counts terms.
    """

    entry: Entry
    agrees: bool
    finding: Finding | None
    objection: str = ""
    counts: str = ""

    @property
    def settled(self) -> bool:
        """Whether an oracle bears the verdict out; only an agreement can do without."""
        if self.finding is None:
            return self.agrees
        return self.finding.derived and self.finding.printed == self.agrees

    @property
    def kind(self) -> Kind:
        corrections = self.entry.corrections
        if self.agrees:
            return Kind.AGREEMENT
        if self.counts:
            return Kind.COUNT
        if self.objection or any(correction.is_slip for correction in corrections):
            return Kind.SLIP
        return Kind.REPEAT if self.entry.origins else Kind.SCAN


def judge(entries: Iterable[Entry]) -> Iterator[Verdict]:
    """Derive and measure each entry in turn."""
    for group, own in groupby(entries, key=lambda entry: entry.group):
        derivation = Derivation(group)
        for entry in own:
            counts = entry.quantity.kind == "terms"
            yield _counts(entry) if counts else _formula(entry, derivation)


def _formula(entry: Entry, derivation: Derivation) -> Verdict:
    def estimator(target: str, order: int, form: str) -> Node:
        return derivation.written(derivation.estimator(target, order, form).total())

    poly, printed = derivation.left_side(entry), derivation.value(entry.formula)
    agrees = not derivation.difference(printed, poly, entry.remainder)
    return Verdict(
        entry,
        agrees,
        examine(entry, derivation.written(poly, entry.remainder), estimator),
        "" if agrees and not entry.corrections else objection(entry, poly, derivation),
    )


def _counts(entry: Entry) -> Verdict:
    printed = list(map(int, entry.printed.split(",")))
    table = entry.quantity.text, len(entry.group.samples), len(printed)
    derived, measured = term_counts(*table), recount(*table)
    report = f"gives {entry.printed}, not {', '.join(map(str, measured))}"
    finding = Finding("recount", report, derived == measured, printed == measured)
    counts = ", ".join(map(str, derived))
    return Verdict(entry, printed == derived, finding, counts=counts)
