"""The ledger's counts, and its few lines for the terminal."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from .entries import Source
from .verdicts import Kind, Verdict

Ledger = Mapping[Source, Sequence[Verdict]]

_NOUNS = {
    Kind.SLIP: ("distinct slip", "distinct slips"),
    Kind.REPEAT: ("repeat", "repeats"),
    Kind.SCAN: ("case of scan damage", "cases of scan damage"),
    Kind.COUNT: ("term count", "term counts"),
}


def everything(ledger: Ledger) -> list[Verdict]:
    """Return the verdicts of all sources."""
    return [verdict for own in ledger.values() for verdict in own]


def tally(verdicts: Iterable[Verdict]) -> Counter[Kind]:
    """Count the entries of each class."""
    return Counter(verdict.kind for verdict in verdicts)


def counted(verdicts: Iterable[Verdict], kind: Kind) -> str:
    """Return the size of a class with its noun, as in "2 repeats"."""
    count = tally(verdicts)[kind]
    return f"{count} {_NOUNS[kind][count != 1]}"


def summary(ledger: Ledger) -> str:
    """Return a line for each source and each entry that needs attention, and totals."""
    lines = []
    for source, verdicts in ledger.items():
        differ = sum(not verdict.agrees for verdict in verdicts)
        line = f"{source.citation}: {len(verdicts)} entries, {differ} differ"
        lines.append(f"{line} ({_classes(verdicts)})")
        for verdict in verdicts:
            if not (verdict.agrees and verdict.settled) or verdict.objection:
                lines.append(f"  {verdict.entry.name}: {_outcome(verdict)}")
    return "\n".join([*lines, f"In all: {_classes(everything(ledger))}"])


def _classes(verdicts: Sequence[Verdict]) -> str:
    found = tally(verdicts)
    kinds = [kind for kind in _NOUNS if found[kind] or kind is Kind.SLIP]
    return ", ".join(counted(verdicts, kind) for kind in kinds)


def _outcome(verdict: Verdict) -> str:
    stance = "agrees" if verdict.agrees else "differs"
    if verdict.finding is None:
        outcome = f"{stance}, and NO ORACLE can confirm that"
    else:
        negation = "" if verdict.settled else "NOT "
        outcome = f"{stance}, {negation}confirmed by {verdict.finding.method}"
    if verdict.objection:
        return f"{outcome}; NOT explained: {verdict.objection}"
    return outcome if verdict.agrees else f"{outcome} ({verdict.kind.value})"
