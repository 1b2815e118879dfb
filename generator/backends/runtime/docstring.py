"""The numpydoc docstring of a generated function."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...codegen.description import allowed
from ...codegen.plan import Function
from ...notation.display import Display
from ...notation.text import text_lines
from ..python.docstring import description, escaped, wrapped
from ..python.signature import Signature
from .example import example
from .printers import Flavour

_SHORT_FORMULA = 30  # terms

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


def docstring(function: Function, names: Signature, flavour: Flavour) -> Docstring:
    """Return the docstring of a function."""
    summary, *paragraphs = description(function, names)
    formula, legend = _formula(function)
    return Docstring(
        summary=summary.replace("\n", "\n    "),
        paragraphs=paragraphs,
        parameters=[
            (name, kind, wrapped(meaning, 79))
            for name, kind, meaning in _parameters(function, names, flavour)
        ],
        formula=list(map(escaped, formula)),
        legend=[wrapped(line) for line in legend],
        example=example(function, names, flavour),
    )


def _parameters(
    function: Function, names: Signature, flavour: Flavour
) -> Iterator[tuple[str, str, str]]:
    entry, family = function.entry, function.entry.family
    samples = function.cases[0].target.samples
    kind = "array_like" if "axis" in flavour.row_options else "iterable of numbers"
    if family and family.data:
        kind, data = f"sequence of {kind}", "The columns of one sample"
    elif len(samples) > 1:
        listed = (", ".join(names.columns[name] for name in own) for own in samples)
        data = f"The samples ({'; '.join(listed)})"
    else:
        data = "The sample" if len(samples[0]) == 1 else "The columns of one sample"
    columns = ", ".join(names.columns.values())
    yield columns, f"{kind}, or Summary", f"{data}, or the result of `summarize`."
    for name, values in allowed(function, names.choices).items():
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
    if function.takes_population:
        kind = "int" if len(samples) == 1 else "tuple of int"
        kind += ", optional" if entry.optional_population else ""
        yield "population_size", kind, "The size N of the population; it may be math.inf."
    for name in flavour.row_options:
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
    lines += [
        f"{name.name} = {line}" if not at else f"    {line}"
        for name, step in display.steps.items()
        for at, line in enumerate(text_lines(step, 72))
    ]
    legend = display.legend()
    if function.entry.resample:
        legend.append("n is the size of the resamples, and N that of the sample")
    if function.entry.edgeworth:
        legend.append("probit is the quantile function of the standard normal")
    if function.entry.orders:
        legend.append(f"this is order {case.choices['order']}")
    return (
        (lines, legend)
        if max(map(len, lines)) <= 80 and len(display.steps) < 9
        else ([], [])
    )
