"""What the kernels load, as values of a query: sizes, moments and parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...codegen.kernel import Kernel
from ...codegen.plan import Case
from ...codegen.program import Load, Names
from ...codegen.units import Units
from ...errors import LowbiasError
from ...language.queries import row_variables
from ...language.table_options import TableOptions
from ...language.tree import Name, Node, Variable, apply, number
from ...utilities import limits
from .moments import Feature, Moments
from .printer import Sql
from .rows import Rows, Subset
from .steps import word
from .text import Writer

_VAST = 10**300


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
        self.rows, self.moments = Rows(table, writer, names), Moments(names)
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
        self._tagged = len(trees) > 1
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
        n = self.moments.aggregate(f"size{suffix}", count)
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
        features = kernel.samples[load.sample].features.items()
        orders = {
            self._feature(case, sample, symbol, tree, units.decades): k
            for (symbol, tree), k in zip(features, load.key)
            if k
        }
        if load.what == "mean":
            return self.moments.mean(*orders)
        return self.moments.central(orders)

    def _feature(
        self, case: Case, sample: Sample, symbol: str, tree: Node, decades: int
    ) -> Feature:
        subset = sample.subset
        if (subset, tree) not in self.features:
            column = case.columns[tree.name] if isinstance(tree, Variable) else None
            short = word(column.name).replace("_", "") if column else symbol
            tag = f"_{self._tags[subset].fresh(short)}" * self._tagged
            # It is NULL by itself outside the subset, if it reads all that decides that.
            read = {case.columns[v.name].name for v in row_variables(tree)}
            own = subset.label is None and read >= set(subset.columns)
            value = self.rows.feature(
                f"value{tag}{sample.suffix}",
                tree,
                case.columns,
                None if own else sample.used,
            )
            count = f"COUNT({sample.used.name})"
            self.features[subset, tree] = Feature(
                value, tag, sample.suffix, count, bool(column), decades
            )
        feature = self.features[subset, tree]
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
        return self.moments.values.named(hint, checked)

    def parameter(self, name: str) -> Name:
        """Return a parameter, or NULL if the rows of a group differ on it."""
        return self._agreed(f"p_{word(name)}", self.rows.parameter(name).name)

    def _agreed(self, hint: str, value: str) -> Name:
        text = f"CASE WHEN MIN({value}) = MAX({value}) THEN MIN({value}) END"
        return self.moments.aggregate(hint, text)
