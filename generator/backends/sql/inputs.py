"""What the kernels load, as values of a query: sizes, moments and parameters."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...codegen.kernel import Kernel
from ...codegen.plan import Case
from ...codegen.program import Load, Names
from ...codegen.units import Units
from ...errors import LowbiasError
from ...language.queries import row_variables
from ...language.table_options import TableOptions
from ...language.tree import (
    Name,
    Node,
    Number,
    Parameter,
    Variable,
    apply,
    children,
    number,
    operator_of,
)
from ...utilities import limits
from .features import Feature
from .moments import Moments
from .overflow import POPULATION, SIZE
from .printer import Sql
from .rows import Rows, Subset, numeric
from .steps import word
from .text import Writer

_VAST = 10**300
_STEEP = 10**24  # a factor that could take a moment out of range


@dataclass(frozen=True)
class Sample:
    """A subset, with what marks its rows, their number, and the end of its names."""

    subset: Subset
    used: Name
    n: Name
    suffix: str


def subsets_of(case: Case) -> list[Subset]:
    """Return the rows of each of a case's samples."""
    return [Subset.of([case.columns[v] for v in own]) for own in case.target.samples]


def _linear(tree: Node) -> tuple[Node, Fraction]:
    """Return the variable in which an expression is linear, and its slope, or else 0."""
    op, args = operator_of(tree), children(tree)
    varying = [arg for arg in args if row_variables(arg)]
    if op not in ("+", "*", "neg") or len(varying) != 1:
        return tree, Fraction(isinstance(tree, Variable))
    variable, slope = _linear(varying[0])
    for arg in (arg for arg in args if arg is not varying[0]):
        inner = children(arg)[0] if operator_of(arg) in ("neg", "inv") else arg
        if op == "*" and isinstance(inner, Number) and inner.value:
            slope *= {"neg": -inner.value, "inv": 1 / inner.value}.get(
                operator_of(arg), inner.value
            )
        elif (
            op == "*"
            or operator_of(arg) == "inv"
            or not isinstance(inner, (Number, Parameter))
        ):
            return tree, Fraction(0)
    return variable, -slope if op == "neg" else slope


class Inputs:
    """Estimators that use the same rows share their `samples` and `features`."""

    def __init__(
        self,
        kernels: Sequence[tuple[Case, Kernel]],
        table: TableOptions,
        writer: Writer,
        names: Names,
    ) -> None:
        self._table, self._dialect = table, writer.dialect
        self.rows = Rows(table, writer, names)
        self.moments = Moments(names, self._dialect.raises)
        self.features: dict[tuple[Subset, Node], Feature] = {}
        subsets = dict.fromkeys(own for case, _ in kernels for own in subsets_of(case))
        self.samples = {
            subset: self._sample(subset, f"_{at}" * (len(subsets) > 1))
            for at, subset in enumerate(subsets, 1)
        }
        self._tags = {subset: Names() for subset in subsets}
        trees = {
            f for _, k in kernels for own in k.samples for f in own.features.values()
        }
        self._tagged = len(trees | {_linear(tree)[0] for tree in trees}) > 1
        finite = (case for case, _ in kernels if case.target.options.finite)
        labels = {tuple(own.label for own in subsets_of(case)) for case in finite}
        sizes = table.population_size
        if len(labels) > 1 and (
            sizes[1:] or not all(isinstance(s, str) for s in sizes)
        ):
            raise LowbiasError(
                "these estimators have different samples, so population_size cannot "
                "list a size for each: give one column"
            )

    def _sample(self, subset: Subset, suffix: str) -> Sample:
        used = self.rows.used(subset, suffix)
        count = f"CAST(COUNT({used.name}) AS DOUBLE PRECISION)"
        if subset.label is not None and not isinstance(subset.label, str):
            spelling = self.rows.reader.spelling(str(self._table.samples_by))
            label = f"(CASE WHEN {used.name} = 1 THEN {spelling.name} END)"
            count = f"CASE WHEN MIN{label} = MAX{label} THEN {count} END"
        n = self.moments.aggregate(f"size{suffix}", count)
        self.moments.spans[n] = SIZE
        return Sample(subset, used, n, suffix)

    def load(self, case: Case, kernel: Kernel, units: Units, load: Load) -> Node:
        """Return the value of one input."""
        sample = self.samples[subsets_of(case)[load.sample]]
        if load.what == "n":
            return sample.n
        if load.what not in ("mean", "central"):
            N = self.population(case, load.sample)
            over = apply("inv", N)
            left = apply("*", apply("+", N, apply("neg", sample.n)), over)
            fpc = apply("where", apply("<", N, number(_VAST)), left, number(1))
            return {"N": N, "f": apply("*", sample.n, over), "fpc": fpc}[load.what]
        if sum(load.key) > limits.SQL_MOMENT_ORDER:
            raise LowbiasError(
                f"it needs a moment of order {sum(load.key)}, which is past the limit of "
                f"{limits.SQL_MOMENT_ORDER} for SQL"
            )
        orders: Counter[Feature] = Counter()
        factor = Fraction(1)
        for (symbol, tree), k in zip(
            kernel.samples[load.sample].features.items(), load.key
        ):
            if not k:
                continue
            # The column's own deviations can be exact, as those of 2*x + 1 cannot.
            column, slope = _linear(tree)
            if load.what == "central" and 1 / _STEEP < abs(slope) ** k < _STEEP:
                tree, factor = column, factor * slope**k
            orders[
                self._feature(case, sample, symbol, tree, units.decades, load.what)
            ] += k
        if load.what == "mean":
            return self.moments.mean(*orders)
        scaled = [number(factor)] * (factor != 1)
        return apply("*", *scaled, self.moments.central(orders))

    def _feature(
        self,
        case: Case,
        sample: Sample,
        symbol: str,
        tree: Node,
        decades: int,
        what: str,
    ) -> Feature:
        subset = sample.subset
        column = case.columns[tree.name] if isinstance(tree, Variable) else None
        # It is NULL by itself outside the subset, if it reads all that decides that.
        read = {case.columns[v.name].name for v in row_variables(tree)}
        used = (
            None
            if subset.label is None and read >= set(subset.columns)
            else sample.used
        )
        if (subset, tree) not in self.features:
            short = word(column.name).replace("_", "") if column else symbol
            tag = f"_{self._tags[subset].fresh(short)}" * self._tagged
            value = self.rows.feature(
                f"value{tag}{sample.suffix}", tree, case.columns, used
            )
            count = f"COUNT({sample.used.name})"
            self.features[subset, tree] = Feature(
                value, tag, sample.suffix, count, decades, self._dialect
            )
        feature = self.features[subset, tree]
        if what == "central" and (name := numeric(tree, case.columns)):
            stored = self.rows.reader.stored(name)
            feature.stored = self.rows.within(feature.name("stored"), stored, used)
        feature.decades = min(feature.decades, decades)
        return feature

    def population(self, case: Case, at: int) -> Name:
        """Return a sample's population size, or NULL if its rows give no possible one."""
        subsets = subsets_of(case)
        sample = self.samples[subsets[at]]
        given = self.rows.population(at, self._table.populations(len(subsets))[at])
        hint = f"population{sample.suffix}"
        N = self._agreed(f"stated{sample.suffix}", f"{sample.used.name} * {given.name}")
        whole = f"({N.name} > 1e15 OR {N.name} = FLOOR({N.name}))"
        within = f"{N.name} BETWEEN {sample.n.name} AND {self._dialect.infinity}"
        checked = Sql(f"CASE WHEN {within} AND {whole} THEN {N.name} END")
        name = self.moments.values.named(hint, checked)
        self.moments.spans[name] = POPULATION
        return name

    def parameter(self, name: str) -> Name:
        """Return a parameter, or NULL if the rows of a group differ on it."""
        return self._agreed(f"p_{word(name)}", self.rows.parameter(name).name)

    def _agreed(self, hint: str, value: str) -> Name:
        text = f"CASE WHEN MIN({value}) = MAX({value}) THEN MIN({value}) END"
        return self.moments.aggregate(hint, text)
