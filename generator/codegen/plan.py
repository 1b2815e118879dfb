"""From a spec to the functions of its module, with the formulas behind each."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..derivation.driver import (
    bounded_plug_in,
    derive_formula,
    is_spread,
    population_formula,
    variance_target,
)
from ..derivation.edgeworth import edgeworth_formula
from ..derivation.formula import Formula
from ..derivation.jackknife import held_sizes
from ..derivation.products import whole_products
from ..language.family import Choice
from ..language.spec import Entry, Spec, located
from ..language.table_options import TableOptions
from ..language.tables import Column, read_table_target
from ..language.target import Target, read_target
from ..language.tree import Size
from .cancellation import Check, check_of

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Case:
    """One formula of a function, and the values of the arguments that choose it.

    If it is to be read from a table, `columns` has what stands behind each variable.
    """

    choices: Mapping[str, Choice]
    target: Target
    formula: Formula
    columns: Mapping[str, Column] = field(default_factory=dict)

    def levels(self) -> Formula:
        """Return what is computed: the formula, after what a bound is compared with."""
        if self.target.options.bound is None:
            return self.formula
        first = bounded_plug_in(self.target, self.formula.ring)
        return replace(self.formula, levels=(first, *self.formula.levels))

    @cached_property
    def check(self) -> Check | None:
        """How its code is to look for cancellation, if it can have any."""
        return check_of(self.target, self.formula)

    def held_sizes(self) -> dict[str, Size]:
        """Return the target's sizes that the formula takes as parameters, by name."""
        return held_sizes(self.target) if self.formula.jackknifed else {}

    def fallback(self) -> float | None:
        """Return the value past the bound, or None if that is the bound itself."""
        fallback = self.target.options.fallback
        return 0 if fallback is None and is_spread(self.target) else fallback


@dataclass(frozen=True)
class Function:
    """One function of a module. A `twin` estimates the variance of its entry's."""

    name: str
    entry: Entry
    cases: tuple[Case, ...]
    twin: bool = False

    @property
    def takes_population(self) -> bool:
        """Whether a caller gives it a population size. A resample's is the data's."""
        return self.entry.options.finite and not self.entry.resample

    def default_cases(self) -> list[Case]:
        """Return the cases of the order that a caller gets without asking."""
        offered, default = self.entry.orders, self.entry.options.order
        return [c for c in self.cases if not offered or c.choices["order"] == default]

    def error_name(self, case: Case) -> str:
        """Return what the order of a case's series is the order of."""
        kind = "error" if self.entry.resample else "bias"
        return f"relative {kind}" if is_spread(case.target) else kind

    def min_sizes(self, case: Case) -> tuple[int, ...]:
        """Return the fewest rows of each sample that a case needs."""
        if self.entry.resample:
            return (case.formula.min_population(),)
        return case.formula.min_sizes()

    def least_resample(self) -> int:
        """Return the smallest size of resample that every case takes."""
        return max(case.formula.min_sizes()[0] for case in self.cases)


def single_function(name: str, target: Target, formula: Formula) -> Function:
    """Return the function of a formula that is already derived."""
    entry = Entry(name, target.text, target.options)
    return Function(name, entry, (Case({}, target, formula),))


def plan(
    spec: Spec,
    known: Mapping[Target, Formula] | None = None,
    progress: Progress = lambda text: None,
    table: TableOptions | None = None,
    split_products: bool = False,
) -> list[Function]:
    """Derive every formula of a spec, except those that are already `known`.

    With a `table`, the code will have no arguments, and finds all that it needs there.
    `split_products` is as for a `Target`.
    """
    functions = []
    for number, entry in enumerate(spec.entries, 1):
        cases, twins = [], []
        with located(f"estimator {entry.name!r}" if len(spec.entries) > 1 else ""):
            entry = _without_arguments(entry, table) if table else entry
            for choices, target, columns in list(_targets(entry, table)):
                if split_products and whole_products(target.tree):
                    target = replace(target, split_products=True)
                chosen = " ".join(f"{k}={v}" for k, v in choices.items())
                progress(f"[{number}/{len(spec.entries)}] {entry.name} {chosen}")
                formula = (known or {}).get(target) or _formula(entry, target)
                cases.append(Case(choices, target, formula, columns))
                if entry.variance:
                    spread = variance_target(target, formula.order)
                    twins.append(Case(choices, spread, derive_formula(spread), columns))
        functions.append(Function(entry.name, entry, tuple(cases)))
        if twins:
            functions.append(
                Function(f"{entry.name}_variance", entry, tuple(twins), True)
            )
    return functions


def _formula(entry: Entry, target: Target) -> Formula:
    if entry.edgeworth:
        return edgeworth_formula(target, entry.edgeworth)
    if entry.resample:
        return population_formula(target, target.options.order)
    return derive_formula(target)


def _without_arguments(entry: Entry, table: TableOptions) -> Entry:
    """Settle what a caller would choose: the default order, and the population."""
    infinite = entry.optional_population and not table.population_size
    options = replace(entry.options, finite=entry.options.finite and not infinite)
    return replace(entry, options=options, optional_population=False, orders=())


def _targets(
    entry: Entry, table: TableOptions | None
) -> Iterator[tuple[dict[str, Choice], Target, Mapping[str, Column]]]:
    """Yield each member of the family, if there is one, at each order on offer."""
    if table:
        read = read_table_target(entry.target, entry.options, bool(table.samples_by))
        yield {}, read.target, read.columns
        return
    family = entry.family
    members = (
        [({family.name: m}, family.bindings(m)) for m in family.members]
        if family
        else []
    )
    for choices, bindings in members or [({}, {})]:
        for order in entry.orders or [entry.options.order]:
            options = replace(entry.options, order=order)
            ordered = {"order": order} if entry.orders and order else {}
            target = read_target(
                entry.target,
                options,
                statistic=bool(entry.edgeworth),
                bindings=bindings,
            )
            yield choices | ordered, target, {}
