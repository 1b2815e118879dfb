"""The ledger as a page of the manual."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from . import measured
from .entries import Entry, Group
from .readings import Correction, Origin, occurrences
from .tally import Ledger, counted, everything, tally
from .verdicts import Kind, Verdict

_WIDTH = 100

_PAGE = """\
# Ledger of published formulas

This page compares {entries} formulas and rows of tables from four publications with what
lowbias derives, and finds **{slips}**. The other differences are counted
separately: {repeats} of those slips, {scans} and {counts}.

{totals}

A model transcribed the formulas from scanned text, and the classes and notes are
model-labelled. A slip is therefore one in the text consulted. It may still be a fault of
the scan or of the transcription, and not the authors', above all if it is one character.

```sh
lowbias ledger                             # check every entry, and list the differences
lowbias ledger -o docs/ledger.md           # also write this page
lowbias ledger -o docs/ledger.md --check   # write nothing; exit 1 if the page is stale
```

A confirmed difference is a result, and leaves the exit status 0. The status is 1 if one
of the [checks](#method) fails. The data are in `sources/` and `corrections/` under
`generator/audit/ledger/`.

## Slips

A slip is a formula with an error that no other entry accounts for. It counts once,
however many of its terms are wrong. A correction, written `printed` → `derived`, turns
the print into the derived formula. The symbols are under [Notation](#notation). The
[formulas](#formulas-as-printed) themselves come last, with their abbreviations.

{slip_rows}

## Repeats

The whole error of each of these formulas comes from slips above.

{repeat_rows}

## Scan damage

These differences look like misread or lost symbols, for the reasons in the notes.

{scan_rows}

## Term counts

These rows count the terms in the estimates of order 1, 2, and so on. No estimate
depends on them.

{count_rows}

## Method

The derived formula is subtracted from the printed one as algebra. Then come three checks.

1. An oracle, which shares no code with the derivation, measures the quantity on one
   population. To confirm a difference it must pass the derived formula and fail the printed one.
   It also tries the entries that agree, except the Carver functions, which it meets inside `A`.
2. The printed formula, with its corrections made, must equal the derived one.
3. An inherited error must equal the error of the slip that it names, times a weight that does not
   depend on the population. That shows that the errors match, not how the authors worked.

No check can tell scan damage from a slip.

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

## Formulas as printed

The last column is empty if the formula agrees. Otherwise it has the class, what
the print does on the population above against the truth, and the oracle that found so.

{formulas}
"""


def ledger_page(ledger: Ledger) -> str:
    """Return the page, in Markdown."""
    verdicts = everything(ledger)
    page = _PAGE.format(
        entries=len(verdicts),
        slips=counted(verdicts, Kind.SLIP),
        repeats=counted(verdicts, Kind.REPEAT),
        scans=counted(verdicts, Kind.SCAN),
        counts=counted(verdicts, Kind.COUNT),
        totals=_totals(ledger),
        slip_rows=_differences(ledger, Kind.SLIP),
        repeat_rows=_differences(ledger, Kind.REPEAT),
        scan_rows=_differences(ledger, Kind.SCAN),
        count_rows=_differences(ledger, Kind.COUNT),
        formulas="\n\n".join(_formulas(ledger)),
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
    blocks = (block for block in page.strip().split("\n\n") if block)
    return "\n\n".join(b if b[0] in "#|`1" else _paragraph(b) for b in blocks) + "\n"


def _totals(ledger: Ledger) -> str:
    groups = {source.citation: own for source, own in ledger.items()}
    groups["all"] = everything(ledger)
    return _table(
        [
            "source",
            "entries",
            "agree",
            "slips",
            "repeats",
            "scan damage",
            "term counts",
        ],
        (
            [name, len(own), *(tally(own)[k] for k in Kind)]
            for name, own in groups.items()
        ),
    )


def _differences(ledger: Ledger, kind: Kind) -> str:
    """Return a table for each source of its entries in one class."""
    blocks = []
    for source, verdicts in ledger.items():
        if not (own := [verdict for verdict in verdicts if verdict.kind is kind]):
            continue
        if kind is Kind.COUNT:
            header = ["quantity", "samples", "printed", "derived"]
            blocks.append(_table([source.citation, *header], map(_count, own)))
        else:
            header = ["quantity", "correction", "note"]
            blocks.append(_table([source.citation, *header], map(_difference, own)))
    return "\n\n".join(blocks)


def _count(verdict: Verdict) -> list[object]:
    entry = verdict.entry
    samples = len(entry.group.samples)
    return [entry.place, entry.left, samples, entry.printed, verdict.counts]


def _difference(verdict: Verdict) -> list[object]:
    entry = verdict.entry
    quantity = f"`{entry.left}`"
    if entry.group.target:
        quantity += f" for `{entry.group.target}`"
    edits, notes = [], []
    for correction in entry.corrections:
        own = list(_edits(entry, correction))
        edits += own
        if correction.follows:
            what = "The error" if len(entry.corrections) == 1 else "The second error"
            notes.append(
                f"{what} is {', plus '.join(map(_origin, correction.follows))}."
            )
        notes.append(correction.note)
    return [entry.place, quantity, "<br>".join(edits), " ".join(filter(None, notes))]


def _edits(entry: Entry, correction: Correction) -> Iterator[str]:
    for piece, reading in correction.read:
        edit = f"`{piece}` → `{reading}`" if reading else f"omit `{piece}`"
        count = occurrences(entry.formula, piece)
        yield f"{edit}, {count} times" if count > 1 else edit
    if correction.add:
        yield f"add `{correction.add}`"


def _origin(origin: Origin) -> str:
    place, _, left = origin.entry.rpartition(", ")
    words = [
        f"`{origin.times}` times" if origin.times != "1" else "",
        f"that of `{left}` in {place}",
        f"({origin.source})" if origin.source else "",
        *(f"with `{meaning}` for `{piece}`" for piece, meaning in origin.case),
    ]
    return " ".join(filter(None, words))


def _formulas(ledger: Ledger) -> Iterator[str]:
    for source, verdicts in ledger.items():
        yield f"### {source.citation}"
        yield f"*{source.title}.* {source.remarks}"
        for group, grouped in groupby(verdicts, key=lambda v: v.entry.group):
            own = list(grouped)
            yield _setting(group, [verdict.entry for verdict in own])
            yield _table(
                ["where", "quantity", "formula", "verdict"], map(_formula, own)
            )


def _formula(verdict: Verdict) -> list[object]:
    entry, finding = verdict.entry, verdict.finding
    outcome = "" if verdict.agrees else f"**{verdict.kind.value}**"
    if outcome and finding:
        outcome += f": {finding.report} ({finding.method})"
    return [entry.place, f"`{entry.left}`", f"`{entry.printed}`", outcome]


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    first, *rest = (f"| {' | '.join(map(str, row))} |" for row in [header, *rows])
    return "\n".join([first, "|---" * len(header) + "|", *rest])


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
