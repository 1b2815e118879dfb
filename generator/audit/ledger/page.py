"""The ledger as a page of the manual, and as a few lines for the terminal."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from . import measured
from .entries import Entry, Group, Source
from .verdicts import Verdict

Ledger = Mapping[Source, Sequence[Verdict]]

_WIDTH = 100

_OPENING = """\
# Ledger of published formulas

This page compares the formulas of four publications with what lowbias derives. It is
written by `lowbias ledger`, from the data in `generator/audit/ledger/sources/`.

A model transcribed the formulas from scanned text. A difference is therefore one from
the text consulted: it may be a fault of the scan or of the transcription, and not the
authors'.

{totals}

```sh
lowbias ledger                             # check every entry, and list the differences
lowbias ledger -o docs/ledger.md           # also write this page
lowbias ledger -o docs/ledger.md --check   # write nothing; exit 1 if the page is stale
```

A difference that an oracle confirms is a result, and leaves the exit status 0. The
status is 1 if an oracle rejects a derived formula or fails to confirm a difference.

## Method

The printed formula is subtracted from the derived one as algebra. An oracle, which
shares no code with the derivation, then measures the quantity on one population. To
confirm a difference it must pass the derived formula and fail the printed one. It also
tries the entries that agree, except the Carver functions, which it meets inside `A`.

| oracle | used for | how |
|---|---|---|
| enumeration | exact expectations and estimators | averages over every sample of size {small} |
| order | `S_i`, `T_i`, `C_i` and formulas with a remainder | takes the bias at n near {large:.0e}, where one power of 1/n stands clear of the next; `S_i` and `T_i` are what the estimate of order i lacks |
| definition | `T[π]`, `V_r`, `Psi_r` | finite differences in the weights of the rows; a U-statistic; the cumulants of an indicator |
| recount | numbers of terms | expands the weights of the V form by polynomial division |

The population has the rows (x, y, z) = {rows}, in the proportions {shares}. Without
replacement N = {size}. A second sample is {ratio:g} times as large as the first. The
parameters are {parameters}. A formula for any target is measured on `exp(mean(x))`, or
with two samples on `exp(mean(x) + mean(y))`. Values agree within {tolerance:g}, relative
or absolute, in {digits}-digit arithmetic.

## Notation

| symbol | meaning |
|---|---|
| `T` | the target |
| `T[3,2]`, `T[3;2]` | a bracket, the integral of a von Mises derivative; a semicolon separates two samples |
| `S_i`, `T_i` | the coefficients of 1/(n - 1)_i and of 1/n^i in the S and T estimates; with two samples n is n1 |
| `V_r`, `C_i` | r! times a term of the V estimate; the coefficient of 1/n^i in the bias of the plug-in estimate |
| `Psi_r`, `lambda[π]`, `A[π]` | Carver's polynomials and functions; the expectation of a product of power sums |
| `estimate(t)`, `E(s)` | the estimator of t, whose formula is read in sample moments; the expectation of the statistic s |
| `mu_x`, `sigma`, `mu3`, `beta3` | the mean, the standard deviation, a central moment and a standardised one |
| `mu21`, `mu3_y` | a joint central moment of (x, y); a central moment of the second sample |
| `falling(a, k)` | a (a - 1) ... (a - k + 1) |

A formula for k samples is written out for one or two. One for the r-th moment is checked
at r = 10 only.
"""


def summary(ledger: Ledger) -> str:
    """Return a line for each source, and one for each entry that needs attention."""
    lines = []
    for source, verdicts in ledger.items():
        differ = sum(not verdict.agrees for verdict in verdicts)
        lines.append(f"{source.citation}: {len(verdicts)} entries, {differ} differ")
        for verdict in verdicts:
            if not (verdict.agrees and verdict.settled):
                lines.append(f"  {_heading(verdict.entry, '')}: {_outcome(verdict)}")
    return "\n".join(lines)


def ledger_page(ledger: Ledger) -> str:
    """Return the page, in Markdown."""
    opening = _OPENING.format(
        totals="\n".join(_totals(ledger)),
        small=measured.SIZES[0],
        large=measured.SIZES[0] * measured.LARGE,
        rows=", ".join(map(str, zip(*measured.COLUMNS.values()))),
        shares=":".join(map(str, measured.COUNTS)),
        size=sum(measured.COUNTS),
        ratio=measured.SIZES[1] / measured.SIZES[0],
        parameters=", ".join(f"{k} = {v}" for k, v in measured.PARAMETERS.items()),
        tolerance=measured.TOLERANCE,
        digits=measured.DIGITS,
    )
    blocks = [
        block if block[0] in "#|`" else _paragraph(block)
        for block in opening.strip().split("\n\n")
    ]
    for source, verdicts in ledger.items():
        blocks += _section(source, verdicts)
    return "\n\n".join(blocks) + "\n"


def _totals(ledger: Ledger) -> Iterator[str]:
    yield "| source | entries | agree | differ | differences confirmed |"
    yield "|---|---|---|---|---|"
    rows = {source.citation: list(verdicts) for source, verdicts in ledger.items()}
    rows["all"] = [verdict for own in rows.values() for verdict in own]
    for name, own in rows.items():
        differ = [verdict.settled for verdict in own if not verdict.agrees]
        counts = len(own), len(own) - len(differ), len(differ), sum(differ)
        yield f"| {name} | {' | '.join(map(str, counts))} |"


def _section(source: Source, verdicts: Sequence[Verdict]) -> Iterator[str]:
    yield f"## {source.citation}"
    yield _paragraph(f"*{source.title}.* {source.remarks}")
    yield "### Formulas that differ"
    for verdict in verdicts:
        if not verdict.agrees:
            yield from _difference(verdict)
    yield "### Formulas that agree"
    agreeing = (verdict.entry for verdict in verdicts if verdict.agrees)
    for group, entries in groupby(agreeing, key=lambda entry: entry.group):
        own = list(entries)
        yield _setting(group, own)
        rows = (f"| {e.place} | `{e.left}` | `{e.printed}` |" for e in own)
        yield "\n".join(["| where | quantity | formula |", "|---|---|---|", *rows])


def _difference(verdict: Verdict) -> Iterator[str]:
    entry = verdict.entry
    yield f"#### {_heading(entry, '`')}"
    yield _setting(entry.group, [entry])
    rest = [f"+ O(n^-{entry.remainder})"] if entry.remainder else []
    formulas = {
        "printed": textwrap.wrap(entry.printed, _WIDTH - 12, break_on_hyphens=False),
        "derived": [*verdict.derived, *rest],
        "printed - derived": [*verdict.excess, *rest],
    }
    body = ("\n    ".join([f"{label}:", *lines]) for label, lines in formulas.items())
    yield "\n".join(["```text", *body, "```"])
    report = f": {verdict.finding.report}" if verdict.finding else ""
    yield _paragraph(f"It {_outcome(verdict)}{report}.")


def _heading(entry: Entry, quote: str) -> str:
    return f"{entry.place}, {quote}{entry.left}{quote}"


def _outcome(verdict: Verdict) -> str:
    stance = "agrees" if verdict.agrees else "differs"
    if verdict.finding is None:
        return f"{stance}, and NO ORACLE can confirm that"
    negation = "" if verdict.settled else "NOT "
    return f"{stance}, {negation}confirmed by {verdict.finding.method}"


def _setting(group: Group, entries: Sequence[Entry]) -> str:
    """Say what the formulas are about, and define the abbreviations that they use."""
    text = " ".join([group.target or "", *(f"{e.left} {e.printed}" for e in entries)])
    used = {}
    for name, meaning in reversed(group.let):  # each may use those before it
        if name in "".join(c if c.isalnum() else " " for c in text).split():
            used[name], text = meaning, f"{text} {meaning}"
    equations = [("T", group.target)] if group.target else []
    equations += reversed(used.items())
    count = len(group.samples)
    sentences = [
        ", ".join(f"`{name} = {meaning}`" for name, meaning in equations),
        f"There are {count} independent samples" if count > 1 else "",
        "Sampling is without replacement" if group.finite else "",
        "The population mean is 0" if group.centred else "",
    ]
    whole = " ".join([*(f"{s}." for s in sentences if s), group.note]).strip()
    return whole or "There is one sample."


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)
