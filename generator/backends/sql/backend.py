"""A query with a column for each estimator, and a row for each group."""

from collections.abc import Iterator, Sequence

from ...codegen.plan import Function, Progress
from ...errors import LowbiasError, import_extra
from ...language.options import brief
from ...language.spec import Entry, Spec, located
from ..protocol import Offers
from .dialects import Dialect, dialect_named


class SqlBackend:
    """A `Backend` that refuses what would need an argument, or a function SQL lacks."""

    suffix = ".sql"
    comment = "--"
    language = "sql"
    offers = Offers.TABLES | Offers.OMITS

    def check(self, spec: Spec) -> None:
        dialect = dialect_named(spec.table_options.dialect)
        import_extra("sqlglot", "sql")
        for entry in spec.entries:
            with located(f"estimator {brief(entry.name)}"):
                _check_entry(entry)
        _check_outputs(spec, dialect)
        _check_given(spec)

    def source(
        self, spec: Spec, functions: Sequence[Function], progress: Progress
    ) -> str:
        progress("writing")
        from .query import Query  # only now: it needs the extra

        return Query(spec, functions).text()


def _check_entry(entry: Entry) -> None:
    if entry.family:
        raise LowbiasError(
            "a SELECT has no argument to choose a family's member: give each member "
            "that you need an estimator of its own"
        )
    if entry.resample:
        raise LowbiasError("a SELECT has no argument m for the size of a resample")
    if entry.edgeworth:
        raise LowbiasError(
            "an Edgeworth expansion needs the normal quantile function, which SQL lacks"
        )


def _outputs(spec: Spec) -> Iterator[str]:
    yield from (*spec.table_options.by, "n")
    for entry in spec.entries:
        yield from (entry.name, *[f"{entry.name}_variance"] * entry.variance)


def _check_outputs(spec: Spec, dialect: Dialect) -> None:
    seen: set[str] = set()
    for name in _outputs(spec):
        if not name:
            raise LowbiasError("a column of the result needs a name")
        if (key := dialect.folded(name)) in seen:
            raise LowbiasError(
                f"{dialect.title} would have two columns named {brief(name)} in the "
                "result, which has the groups, n and the estimators: rename one"
            )
        seen.add(key)


def _check_given(spec: Spec) -> None:
    """Refuse a value that nothing would use."""
    table, options = spec.table_options, [entry.options for entry in spec.entries]
    if table.population_size and not any(own.finite for own in options):
        raise LowbiasError(
            "population_size is given, but no estimator is for a finite population: "
            "add finite = true"
        )
    for name in table.parameters:
        if not any(name in own.parameters for own in options):
            raise LowbiasError(f"no estimator has the parameter {brief(name)}")
    if table.samples_by in table.by:
        raise LowbiasError(
            f"{brief(table.samples_by)} cannot label both the groups and the samples"
        )
