"""The statements that take one case from its columns to its estimate."""

from collections.abc import Iterator, Mapping
from itertools import product

from ...codegen.kernel import Sample, kernel_of
from ...codegen.plan import Case
from ...codegen.program import Load, Statement, Style
from ...codegen.rows import hidden_by_conditions, row_decades
from ...codegen.units import Units
from ...language.functions import LOGARITHMS
from ...language.queries import row_variables
from ...language.tree import (
    Name,
    Node,
    Parameter,
    Variable,
    apply,
    children,
    number,
    operator_of,
    walk,
    whole_number,
)
from ...notation.text import summands
from .literals import misread
from .printer import RPrinter
from .signature import Signature

_STYLE = Style(
    exact_sizes=False,
    guards_poles=True,
    names_powers=False,
    keeps_fractions=False,
    width=64,
)

_Feature = tuple[int, int]  # its sample, and its place there


class Body:
    """Writes one case, after the checks that all of a function's cases share."""

    def __init__(self, names: Signature, case: Case, used: set[str]) -> None:
        self._function, self._entry = names.function, names.function.entry
        self._names = names.names()
        self._kernel = kernel_of(
            self._function, case, _STYLE, names.parameters, self._names.taken
        )
        self._parameters = list(names.parameters.values())
        self._misread = misread(case.target.tree)
        self._decades = Units.of(self._kernel).decades
        self._names.taken |= {own.name for own in self._kernel.statements()}
        self._names.taken |= {
            own.known_as.name
            for own in self._kernel.terms
            if isinstance(own.known_as, Name)
        }
        samples = self._kernel.samples
        self._listed = self._entry.family and self._entry.family.data
        self._columns = dict(names.columns)
        for name in samples[0].columns if self._listed else ():
            self._columns[name] = self._names.fresh(name)
        self._print = RPrinter(names.parameters, self._columns, used)
        known = {load.sample: name for name, load in self._kernel.loads("n").items()}
        self._sizes = [
            (not self._entry.resample and known.get(at))
            or self._names.fresh(f"n{at + 1}" if samples[1:] else "n")
            for at in range(len(samples))
        ]

    def statements(self) -> list[str]:
        """Return them in paragraphs. The last is the value."""
        samples = self._kernel.samples
        lines = [own for at, s in enumerate(samples) for own in self._sample(at, s)]
        every = [self._columns[name] for own in samples for name in own.columns]
        lines += ["if (" + " || ".join(f"anyNA({x})" for x in every) + ") {"]
        lines += ["return(NA_real_)", "}", ""]
        helper, check = self._print.helper, self._kernel.check
        for x, pair in product([*every, *self._parameters], self._misread.items()):
            lines.append(f"{x} <- {helper('tied', x, *pair)}")
        lines += self._moments()
        *formula, value = self._formula()
        if not check:
            return [*lines, *formula, helper("finite", value)]
        if check.whole_series:
            value = f"c({value}, {self._print(self._kernel.tried)})"
        name, loads = self._names.fresh("formula"), self._kernel.loads(
            "mean", "central"
        )
        sizes = self._sizes * (check.moves_n and not self._entry.resample)
        lines += ["", f"{name} <- function({', '.join([*sizes, *loads])}) {{"]
        lines += [*formula[not any(formula[:1]) :], value, "}"]
        may_vanish = f"may_vanish = {str(check.may_vanish).upper()}"
        return [*lines, helper("finite", helper("checked", name, may_vanish))]

    def _formula(self) -> list[str]:
        """Return the statements that follow the moments, and then their value."""
        lines: list[str] = []
        for section in self._kernel.terms:
            own = [line for s in section.statements for line in self._statement(s)]
            if section.known_as != section.result:
                own.append(
                    f"{self._print(section.known_as)} <- {self._print(section.result)}"
                )
            lines += [""] * (len(own) > 2) + own
        total = self._kernel.total
        lines += [line for s in total.statements for line in self._statement(s)]
        return [*lines, self._print(total.result)]

    def _sample(self, at: int, sample: Sample) -> Iterator[str]:
        helper, n = self._print.helper, self._sizes[at]
        words = [self._columns[name] for name in sample.columns]
        given = f"list({', '.join(words)})"
        if self._listed:
            given = self._columns[self._listed]
            yield from refusal(
                f"!is.list({given}) || length({given}) != {len(words)}",
                f'"`{given}` must be a list of {len(words)} columns"',
            )
        if words[1:]:
            yield f"rows <- {helper('vectors', given, 'na.rm')}"
            yield from (f"{x} <- rows[[{k}]]" for k, x in enumerate(words, 1))
        else:
            yield f"{words[0]} <- {helper('vectors', given, 'na.rm')}[[1]]"
        yield f"{n} <- as.double(length({words[0]}))"
        where = f" in sample {at + 1}" * (len(self._sizes) > 1)
        needs = f"at least {sample.least} observation{'s' * (sample.least > 1)}{where}"
        yield from refusal(
            f"{n} < {sample.least}",
            f'"{self._function.name} needs {needs}, and has ", {n}',
        )
        if self._function.takes_population:
            yield helper("check_population", n, self._population(at))
        elif resample := self._entry.resample:
            least = self._function.least_resample()
            most = f" || m > {n}" * (resample == "without")
            span = f'from {least} to ", {n}' if most else f'of {least} or more"'
            yield from refusal(
                f"m != round(m) || m < {least}{most}",
                f'"`m` must be a whole number {span}',
            )

    def _population(self, at: int) -> str:
        if self._entry.resample:
            return self._sizes[at]
        return "population_size" + f"[[{at + 1}]]" * (len(self._sizes) > 1)

    def _moments(self) -> Iterator[str]:
        loads, helper = self._kernel.loads("mean", "central"), self._print.helper
        orders = {name: load.orders for name, load in loads.items()}
        features = sorted({own for key in orders.values() for own in key})
        centred = {
            own for key in orders.values() if sum(key.values()) > 1 for own in key
        }
        values, deviations = {}, {}
        for own in features:
            symbol, tree = list(self._kernel.samples[own[0]].features.items())[own[1]]
            values[own] = self._print(tree)
            if not isinstance(tree, Variable):
                values[own] = self._names.fresh(symbol)
                yield f"{values[own]} <- {self._print(self._guarded(tree))}"
            if own in centred:
                deviations[own] = d = self._names.fresh(
                    "d" + symbol * bool(features[1:])
                )
                yield f"{d} <- {helper('deviations', values[own], self._decades)}"
        for at, sample in enumerate(self._kernel.samples):
            for j, others in sample.residuals.items():
                d, *earlier = (deviations[at, k] for k in (j, *others))
                yield f"{d} <- {helper('residual', d, *earlier)}"
        for name, key in orders.items():
            if loads[name].what == "mean":
                yield f"{name} <- {helper('mean', values[next(iter(key))], self._decades)}"
            else:
                yield f"{name} <- mean({_product(deviations, key)})"

    def _guarded(self, feature: Node) -> Node:
        """Add a zero that is NaN where a row has no value, but might seem to."""
        hidden, decades = hidden_by_conditions(feature), row_decades(feature)
        if not decades and all(map(_keeps_infinity, walk(feature))):
            return feature
        columns = map(self._print, dict.fromkeys(row_variables(feature)))
        zeros = [
            Name(self._print.helper("zero", x, *[decades] * bool(decades)))
            for x in columns
        ]
        zeros_within = (
            apply("*", number(0), own) for own in hidden if operator_of(own)
        )
        return apply("+", *summands(feature), *zeros, *zeros_within)

    def _statement(self, statement: Statement) -> list[str]:
        name, value = statement.name, statement.value
        if isinstance(value, Load):
            text = self._size(value)
            return [f"{name} <- {text}"] if text and text != name else []
        if isinstance(value, Parameter):
            return []
        if statement.adds:
            value = apply("+", Name(name), *summands(value))
        return [f"{name} <- {self._print(value)}"]

    def _size(self, load: Load) -> str | None:
        n = "m" if self._entry.resample else self._sizes[load.sample]
        N = self._population(load.sample)
        return {
            "n": n,
            "N": f"as.double({N})",
            "f": f"{n} / {N}",
            "fpc": f"if (is.finite({N})) ({N} - {n}) / {N} else 1",
        }.get(load.what)


def _keeps_infinity(node: Node) -> bool:
    op = operator_of(node)
    whole = op == "**" and whole_number(children(node)[1])
    return bool(whole) or op in ("", "+", "*", "neg", "abs", "sqrt", "log", *LOGARITHMS)


def _product(deviations: Mapping[_Feature, str], key: Mapping[_Feature, int]) -> str:
    return " * ".join(deviations[own] + f"^{k}" * (k > 1) for own, k in key.items())


def refusal(condition: str, message: str) -> list[str]:
    """Return a check. Its message has none of a user's own text."""
    return [f"if ({condition}) {{", f"stop({message})", "}"]
