"""The numpydoc docstring of a generated function."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from ...codegen.plan import Function
from ...notation.display import Display
from ...notation.text import text_lines
from ..python.printers import Backend
from ..python.signature import Signature, takes_population
from .example import example

_SHORT_FORMULA = 30  # terms

_EDGEWORTH = {
    "standardised": "Estimate a quantile of {} less its limit, over its standard error.",
    "studentised": "Estimate a quantile of the studentised {}.",
    "limit": "Return a confidence limit for {}.",
}

_ROW_OPTIONS = {
    "axis": (
        "int, tuple of int or None, default 0",
        "The axis or axes of the observations; None is all of them.",
    ),
    "nan_policy": (
        '{"propagate", "omit", "raise"}, default "propagate"',
        "What a nan does to its slice. Masked values are always omitted.",
    ),
    "keepdims": ("bool, default False", "Keep the reduced axes, with length 1."),
    "counts": ("sequence of int, optional", "How many times each row was observed."),
}


@dataclass(frozen=True)
class Docstring:
    """Its parts, each wrapped and safe between triple quotes."""

    summary: str
    paragraphs: list[str]
    parameters: list[tuple[str, str, str]]
    formula: list[str]
    legend: list[str]
    example: list[str]


def escaped(text: str) -> str:
    """Return text that reads the same between triple quotes, and cannot end them."""
    text = re.sub(r'\\|"(?=")|(?<=")"|^"|"$', lambda match: "\\" + match[0], text)
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def _wrapped(text: str, width: int = 81) -> str:
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    return escaped("\n".join(lines))


def docstring(function: Function, names: Signature, backend: Backend) -> Docstring:
    """Return the docstring of a function."""
    entry = function.entry
    target = f"``{' '.join(entry.target.split())}``"
    if function.twin:
        own = [f"Estimate the sampling variance of `{entry.name}`."]
    else:
        own = [part for part in re.split(r"\n\s*\n", entry.doc) if part.strip()]
        if entry.edgeworth:
            own = own or [_EDGEWORTH[entry.edgeworth].format(target)]
        own = own or [f"{'Compute' if entry.resample else 'Estimate'} {target}."]
    if function.twin:
        target = f"the variance over repeated samples of that estimate of {target}"
    facts = [f"The target is {target}.", *_facts(function, names)]
    formula, legend = _formula(function)
    return Docstring(
        summary=_wrapped(own[0]).replace("\n", "\n    "),
        paragraphs=[*map(_wrapped, own[1:]), _wrapped(" ".join(facts))],
        parameters=[
            (name, kind, _wrapped(meaning, 79))
            for name, kind, meaning in _parameters(function, names, backend)
        ],
        formula=list(map(escaped, formula)),
        legend=[_wrapped(line) for line in legend],
        example=example(function, names, backend),
    )


def _facts(function: Function, names: Signature) -> Iterator[str]:
    entry, case = function.entry, function.cases[-1]
    exact = all(case.formula.exact for case in function.cases)
    order = "order" if entry.orders else case.formula.order
    if entry.resample:
        accuracy = "exact" if exact else f"the first {order} powers of 1/m"
        yield (
            f"The result is {accuracy}, for resamples of m rows drawn from the data "
            f"{entry.resample} replacement: the data are the population, and n is m."
        )
    else:
        bias = function.error_name(case)
        unbiased = "The estimate is exactly unbiased, and is never clipped."
        if entry.edgeworth:
            yield _edgeworth_fact(entry.edgeworth, order)
        else:
            yield unbiased if exact else f"The {bias} is O(1/n**{order})."
        if len(case.target.samples) > 1:
            yield "The samples are independent of each other."
        finite = "drawn at random without replacement from a finite population"
        if entry.optional_population:
            yield f"Rows are independent or, given `population_size`, {finite}."
        else:
            independent = "independent and identically distributed"
            yield f"Rows are {finite if entry.options.finite else independent}."
    yield f"The smallest sample size is {_min_size(function, names)}."
    options = case.target.options
    if options.smallest_term:
        yield "The series stops where its terms stop shrinking."
    if options.bound is not None:
        fallback = (
            "the bound, with its sign" if case.fallback() is None else case.fallback()
        )
        yield (
            f"Where the plug-in estimate is undefined or reaches {options.bound} in "
            f"size, the result is {fallback}."
        )


def _edgeworth_fact(kind: str, order: object) -> str:
    error = f"O(1/n**({order}/2))"
    if kind == "limit":
        return (
            f"It lies below the result with the given probability, to within {error}; "
            "so the limits at 0.025 and 0.975 enclose a 95% interval."
        )
    return (
        f"The result is the Cornish-Fisher expansion of the {kind} statistic, which "
        f"omits terms {error}, with the sample's moments for the population's."
    )


def _min_size(function: Function, names: Signature) -> str:
    sizes = [function.min_sizes(case) for case in function.cases]
    texts = [" and ".join(map(str, own)) for own in sizes]
    if len(set(sizes)) == 1:
        return texts[0]
    for choice, name in names.choices.items():
        values = [case.choices[choice] for case in function.cases]
        totals = [value if isinstance(value, int) else sum(value) for value in values]
        if all(set(own) == {total} for own, total in zip(sizes, totals)):
            return f"`{name}`" if values == totals else f"the sum of `{name}`"
        if len(names.choices) == 1 and len(values) <= 12:
            return f"{', '.join(texts)} for {name} = {', '.join(map(str, values))}"
    chosen = " and ".join(f"`{name}`" for name in names.choices.values())
    return f"from {min(map(min, sizes))} to {max(map(max, sizes))}, by {chosen}"


def allowed(function: Function, names: Signature) -> dict[str, str]:
    """Return, in words, the values of each argument that chooses a formula."""
    family, orders = function.entry.family, function.entry.orders
    words = {names.choices[family.name]: family.description} if family else {}
    return words | (
        {"order": f"one of {', '.join(map(str, orders))}"} if orders else {}
    )


def _parameters(
    function: Function, names: Signature, backend: Backend
) -> Iterator[tuple[str, str, str]]:
    entry, family = function.entry, function.entry.family
    samples = function.cases[0].target.samples
    kind = "array_like" if "axis" in backend.row_options else "iterable of numbers"
    if family and family.data:
        kind, data = f"sequence of {kind}", "The columns of one sample"
    elif len(samples) > 1:
        listed = (", ".join(names.columns[name] for name in own) for own in samples)
        data = f"The samples ({'; '.join(listed)})"
    else:
        data = "The sample" if len(samples[0]) == 1 else "The columns of one sample"
    columns = ", ".join(names.columns.values())
    yield columns, f"{kind}, or Summary", f"{data}, or the result of `summarize`."
    for name, values in allowed(function, names).items():
        if name == "order" and entry.orders:
            kind = f"int, default {entry.options.order}"
            first = "normal approximation" if entry.edgeworth else "plug-in estimate"
            yield name, kind, f"The number of terms, {values}; 1 is the {first}."
        else:
            kind = "int" if family and family.kind == "range" else "sequence of int"
            yield name, kind, f"{values[0].upper()}{values[1:]}."
    if entry.resample:
        yield "m", "int", "The size of the resamples."
    for name in names.parameters.values():
        if entry.edgeworth and name == "probability":
            yield name, "float", "The probability below the result, between 0 and 1."
        else:
            yield name, "float", "A parameter of the target."
    if takes_population(function):
        kind = "int" if len(samples) == 1 else "tuple of int"
        kind += ", optional" if entry.optional_population else ""
        yield "population_size", kind, "The size N of the population; it may be math.inf."
    for name in backend.row_options:
        kind, meaning = _ROW_OPTIONS[name]
        several = name == "counts" and len(samples) > 1
        yield name, kind, meaning + several * " Give a tuple, with one for each sample."


def _formula(function: Function) -> tuple[list[str], list[str]]:
    """Return the formula and its legend, if there is one formula and it is short."""
    [case, *others] = function.default_cases()
    terms = case.formula.terms()
    if others or sum(len(t.body) + len(t.weight) // 8 for t in terms) > _SHORT_FORMULA:
        return [], []
    display = Display.of(case.formula)
    lines = text_lines(display.formula(case.formula), 80)
    legend = display.legend()
    if function.entry.resample:
        legend.append("n is the size of the resamples, and N that of the sample")
    if function.entry.edgeworth:
        legend.append("probit is the quantile function of the standard normal")
    if function.entry.orders:
        legend.append(f"this is order {case.choices['order']}")
    return (lines, legend) if max(map(len, lines)) <= 80 else ([], [])
