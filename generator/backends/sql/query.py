"""The steps of a query, in order, for the template."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...codegen.description import paragraphs
from ...codegen.environment import environment
from ...codegen.lines import filled
from ...codegen.plan import Function
from ...codegen.program import Names
from ...errors import LowbiasError
from ...language.spec import Spec
from ...language.tree import Name, Node
from .dialects import dialect_named
from .estimates import Estimates
from .printer import SqlPrinter
from .rows import TABLE
from .steps import Step, Values
from .text import Writer

_COMMENT = 85


class Query:
    """`rows` says what it reads, and `decades` is the narrowest range of any feature."""

    def __init__(self, spec: Spec, functions: Sequence[Function]) -> None:
        self._spec, self._functions = spec, functions
        self._table = table = spec.table_options
        self._dialect = dialect_named(table.dialect)
        self._writer = Writer(self._dialect)
        self._estimates = estimates = Estimates(functions, table, self._writer)
        self._inputs = inputs = estimates.inputs
        self._groups = tuple(name.name for name in inputs.rows.groups)
        self._print = SqlPrinter(
            self._dialect,
            {**inputs.rows.values.defined, **estimates.formulas.defined},
            estimates.renamed,
            frozenset(inputs.moments.unsigned),
        )
        self._names = Names([table.table[-1].lower()])  # which a step must not hide
        self.rows = inputs.rows
        self.decades = min((f.decades for f in inputs.features.values()), default=None)

    def text(self) -> str:
        """Return the whole of it."""
        rows = self._rows()
        passes = list(self._passes(rows[-1].name))
        results = self._results(passes[-1].name)
        for steps in rows, [passes[-1], *results]:
            self._check_width(steps)
        table, quoted = self._table, self._writer.name
        labels = (
            f"{own} AS {quoted(name)}" for own, name in zip(self._groups, table.by)
        )
        columns = [*labels, "n", *self._columns()]
        return (
            environment()
            .get_template("sql/query.sql.j2")
            .render(
                engine=self._dialect.title,
                doc=_comment([self._spec.doc] if self._spec.doc.strip() else []),
                estimators=list(map(_described, self._functions)),
                steps=[*rows, *passes, *results],
                columns=[self._writer.item(own, 2) for own in columns],
                groups=range(1, len(self._groups) + 1),
            )
        )

    def item(self, name: Name, value: Node) -> str:
        """Return the text that gives a value its name."""
        return self._writer.item(f"{self._print.double(value)} AS {self._print(name)}")

    def _columns(self) -> Iterator[str]:
        for name, value in self._estimates.results.items():
            yield f"{self._print(value)} AS {self._writer.name(name)}"

    def _layered(
        self,
        title: str,
        about: str,
        layers: Sequence[dict[Name, Node]],
        source: str,
        hint: str = "",
    ) -> list[Step]:
        """Return a step for each layer, which keeps all that came before."""
        steps = []
        for at, layer in enumerate(layers, 1):
            name = self._names.fresh(f"{title}_{at}" if layers[1:] else title)
            items = ["*", *(self.item(*pair) for pair in layer.items())]
            steps.append(Step(name, about * (at == 1), items, source, hint=hint))
            source = name
        return steps

    def _rows(self) -> list[Step]:
        values = self.rows.values
        table = ".".join(map(self._writer.name, self._table.table))
        source = f"{self._writer.translated(table)} AS {TABLE}"
        about = (
            "The rows as doubles. Those that have all of a target's columns are used."
        )
        layers = values.layers(values.defined)
        first, *others = self._layered("inputs", about, layers, source)
        *early, last = replace(first, items=first.items[1:]), *others
        # Reading them twice is quicker than keeping a copy.
        return [*early, replace(last, hint="NOT MATERIALIZED" * self._dialect.hints)]

    def _passes(self, rows: str) -> Iterator[Step]:
        inputs, groups = self._inputs, self._groups
        features, source = inputs.features.values(), rows

        def step(
            name: str, about: str, items: list[str], grouped: bool = False
        ) -> Step:
            written = list(map(self._writer.item, items))
            return Step(
                self._names.fresh(name), about, written, source, groups * grouped
            )

        if features:
            extremes = [item for own in features for item in own.extremes()]
            yield (
                last := step("ranges", "The first pass.", [*groups, *extremes], True)
            )
            source = last.name
            about = (
                "An origin near each mean, or NULL if doubles would run out of range or "
                "of digits."
            )
            origins = [own.origin() for own in features]
            last = step("origins", about, [*groups, *origins])
            yield replace(last, hint="MATERIALIZED" * self._dialect.pastes)
            source = self._joined(rows, last.name)
            kept = [own.name("origin") for own in features if own.has_mean]
            about = "Powers of these lose no digits to a large mean."
            deviations = [own.deviation() for own in features]
            yield (last := step("deviations", about, ["r.*", *kept, *deviations]))
            source = last.name
        used = ", ".join(own.used.name for own in inputs.samples.values())
        count = f"COUNT(COALESCE({used}))" if "," in used else f"COUNT({used})"
        sums = inputs.moments.sums.defined.items()
        items = [f"{self._print(value)} AS {name.name}" for name, value in sums]
        about = "The second pass: moments about the origin, which is off the mean by the shift."
        yield step("sums", about, [*groups, f"{count} AS n", *items], True)

    def _joined(self, rows: str, origins: str) -> str:
        tests = (self._dialect.same.format(f"r.{g}", f"o.{g}") for g in self._groups)
        if test := " AND ".join(tests):
            return (
                f"{rows} AS r\n  JOIN {origins} AS o\n    ON {self._writer.item(test)}"
            )
        return f"{rows} AS r\n  CROSS JOIN {origins} AS o"

    def _results(self, sums: str) -> list[Step]:
        hint = "MATERIALIZED" * self._dialect.pastes
        moments: Values = self._inputs.moments.values
        about = "Moments about the mean, with divisor n."
        steps = self._layered(
            "moments", about, moments.layers(moments.defined), sums, hint
        )
        layers = self._estimates.formulas.layers(self._estimates.results.values())
        about = "The formulas. A step can use only what an earlier one has named."
        source = steps[-1].name if steps else sums
        return steps + self._layered("terms", about, layers, source, hint)

    def _check_width(self, steps: Sequence[Step]) -> None:
        width = sum(len(step.items) for step in steps)
        if width > self._dialect.columns:
            raise LowbiasError(
                f"the query would have {width:,} columns in one step, which is past the "
                f"limit of {self._dialect.columns:,} for {self._dialect.title}: split the "
                "spec, or lower the order"
            )


def _described(function: Function) -> list[str]:
    first, *others = paragraphs(function, {})
    return _comment([" ".join([f"{function.name}: {first}", *others])])


def _comment(texts: list[str]) -> list[str]:
    """Return lines that Spark neither joins to the next nor substitutes in."""
    lines = filled((text.replace("``", "`") for text in texts), _COMMENT)
    return [line.replace("${", "$ {") + " --" * line.endswith("\\") for line in lines]
