"""The account of one function: target, assumptions, steps, formula and checks."""

from collections.abc import Iterator
from contextlib import suppress

from ...algebra.generators import Asymptotic
from ...algebra.ring import Poly
from ...algebra.sizes import simplified
from ...codegen.plan import Case, Function
from ...derivation.driver import has_steps
from ...derivation.formula import Formula
from ...derivation.lowering import lower
from ...derivation.methods import expansion_of
from ...errors import LowbiasError
from ...language.functions import SAMPLING
from ...language.tree import apply, operator_of, walk
from ...notation.text import summands
from ..verify.driver import Outcome
from . import exact, quantiles, series
from .assumptions import assumptions
from .document import (
    Block,
    Bullets,
    Equation,
    Heading,
    Span,
    code,
    paragraph,
    prose,
    text,
)
from .symbols import Symbols, equation, length, steps, symbol, written

_EXPANSION_STEPS = 3_000_000  # spent on showing a target as a series
_WORKED_TERMS = 4  # at most, in the member of a family that is worked through


def chapter(function: Function, outcome: Outcome, level: int) -> Iterator[Block]:
    """Yield a function's sections, with headings at this level."""
    case = _worked(function)
    account = quantiles.sections if function.entry.edgeworth else _sections
    sections = account(function, case) | {
        "Other cases": list(_others(function, case)),
        "Checks": list(_checks(function, case, outcome)),
    }
    for title, blocks in sections.items():
        if blocks:
            yield Heading(level, prose(title))
            yield from blocks


def _sections(function: Function, case: Case) -> dict[str, list[Block]]:
    formula, ring = case.formula, case.formula.ring
    target = lower(case.target, ring, stepwise=has_steps(formula.total()))
    symbols = Symbols(ring, [target, *(term.body for term in formula.terms())])
    if Asymptotic not in ring.kinds(target):
        target = simplified(target)
    sections: dict[str, list[Block]] = {
        "Target": list(_target(function, case, target, symbols)),
        "Assumptions": [Bullets(tuple(assumptions(function, case, target, symbols)))],
        "Derivation": list(_derivation(function, case, target, symbols)),
        "Result": list(_result(function, case, symbols)),
    }
    sections["Target"].append(Bullets(tuple(symbols.legend())))
    return sections


def _worked(function: Function) -> Case:
    """Return the default order, and of a family the largest member that is short."""
    cases = function.default_cases()
    short = [case for case in cases if length(case.formula) <= _WORKED_TERMS]
    return max(short or cases[:1], key=lambda case: length(case.formula))


def _chosen(case: Case) -> Span:
    return code(", ".join(f"{key} = {value}" for key, value in case.choices.items()))


def _target(
    function: Function, case: Case, target: Poly, symbols: Symbols
) -> Iterator[Block]:
    if function.entry.doc.strip() and not function.twin:
        yield paragraph("@", text(function.entry.doc))
    words, inserts = "The target is @", [code(case.target.text)]
    if case.choices:
        words, inserts = words + ", worked here for @", [*inserts, _chosen(case)]
    sampled = any(operator_of(node) in SAMPLING for node in walk(case.target.tree))
    if Asymptotic not in target.ring.kinds(target):
        how = "Its moments over repeated samples are exact: in" if sampled else "In"
        yield paragraph(f"{words}. {how} the moments of the population it is", *inserts)
        yield written(r"\theta", symbols.population, target)
        yield from steps(symbols.population)
    elif expansion := _expansion(target, case.formula.order or 1):
        yield paragraph(
            f"{words}. It has no closed form; as a series in $1/n$ it begins", *inserts
        )
        block = equation(r"\theta", symbols.population, expansion)
        if isinstance(block, Equation):
            block = Equation(
                block.left, apply("+", *summands(block.right), symbol(r"\cdots"))
            )
        yield block
    else:
        yield paragraph(
            f"{words}. It is a series in $1/n$, too long to show.", *inserts
        )


def _expansion(target: Poly, order: int) -> Formula | None:
    """Return as many terms, up to `order`, as are cheap."""
    budget, found = target.ring.budget, None
    budget.limit = budget.spent + _EXPANSION_STEPS
    with suppress(LowbiasError):
        for terms in range(1, order + 1):
            found = expansion_of(target, terms)
    budget.lift()
    return found


def _derivation(
    function: Function, case: Case, target: Poly, symbols: Symbols
) -> Iterator[Block]:
    if function.entry.resample:
        yield paragraph(
            "Nothing is estimated: the population is the data, so the result is the "
            "target with their moments in it."
        )
    elif case.formula.order is None:
        yield from exact.steps(target, symbols)
    elif Asymptotic in target.ring.kinds(target):
        yield from series.expansion_steps(case.formula, symbols)
    elif case.formula.jackknifed:
        yield from series.jackknife_steps(target, case.formula, symbols)
    else:
        yield from series.steps(target, case.formula, case.target.options.form, symbols)


def _result(function: Function, case: Case, symbols: Symbols) -> Iterator[Block]:
    formula, options = case.formula, case.target.options
    if not formula.exact:
        error = function.error_name(case)
        yield paragraph(f"This has {error} $O(n^{{-{formula.order}}})$:")
    else:
        yield paragraph(
            f"This is {'exact' if function.entry.resample else 'exactly unbiased'}:"
        )
    yield Equation(r"\hat{\theta}", symbols.sample.formula(formula))
    yield from steps(symbols.sample)
    if options.smallest_term:
        yield paragraph(
            "The sum stops before the first term that is no smaller than the one before."
        )
    if options.bound is not None:
        fallback = case.fallback()
        yield paragraph(
            "Where the plug-in estimate of the bounded quantity is undefined, or reaches @ in size, the result is @.",
            code(str(options.bound)),
            text("the bound, with its sign" if fallback is None else str(fallback)),
        )


def _others(function: Function, worked: Case) -> Iterator[Block]:
    for case in function.cases:
        if case is not worked:
            formula = case.formula
            symbols = Symbols(formula.ring, [term.body for term in formula.terms()])
            yield paragraph("For @:", _chosen(case))
            left = "q" if function.entry.edgeworth else r"\hat{\theta}"
            yield equation(left, symbols.sample, formula)
            yield from steps(symbols.sample)


def _checks(function: Function, case: Case, outcome: Outcome) -> Iterator[Block]:
    verdict = {
        True: "It passed",
        None: "It showed no difference, but not every test could be made",
        False: "It FAILED, so trust nothing here",
    }[outcome.passed]
    yield paragraph(
        f"The code below was tested as @ tests it. {verdict}: @.",
        code("lowbias verify"),
        text(outcome.text),
    )
    place = next(i for i, own in enumerate(function.cases) if own is case)
    for finding in outcome.oracles[place : place + 1]:
        if finding.passed:
            yield paragraph(
                "The oracle takes the target from its definition, and shares no code "
                "with the derivation. For the formula above, @.",
                text(finding.text),
            )
