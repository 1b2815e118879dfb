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
from .reading import TABLE
from .steps import Step, Values, narrowed
from .text import Writer
from .trials import ABOUT

_COMMENT = 85

_INPUTS = "The rows as doubles. Those that have all of a target's columns are used."
_RANGES = "The first pass."
_ORIGINS = "An origin near each mean, or NULL if doubles would lack the range."
_ANCHORS = (
    "\n-- Close values that doubles would round are measured from an anchor, exactly."
)
_DEVIATIONS = "Powers of these lose no digits to a large mean."
_SUMS = "The second pass: moments about the origin, which is off the mean by the shift."
_DEPTHS = "A product of deviations that would underflow is left out of its sum."
_MOMENTS = "Moments about the mean, with divisor n."
_TERMS = "The formulas. A step can use only what an earlier one has named."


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
        self._grouping = f"GROUP BY {', '.join(self._groups)}" * bool(self._groups)
        self._kept = "MATERIALIZED" * self._dialect.pastes
        # Unlike keeping a step, this copies no rows.
        self._fence = "OFFSET 0" * self._dialect.raises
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
        rows += self._centring(rows[-1].name) if self._inputs.features else []
        results = [self._sums(rows[-1].name)]
        results += self._results(results[0].name)
        table, quoted = self._table, self._writer.name
        labels = (
            f"{own} AS {quoted(name)}" for own, name in zip(self._groups, table.by)
        )
        tried = bool(self._estimates.trials)
        columns = [*labels, "MAX(n) AS n" if tried else "n", *self._columns()]
        steps = [*rows, *results]
        widths = (sum(len(step.items) for step in part) for part in (rows, results))
        if max(widths) > self._dialect.columns:
            steps = list(self._narrowed(steps, " ".join(columns)))
        return (
            environment()
            .get_template("sql/query.sql.j2")
            .render(
                engine=self._dialect.title,
                doc=_comment([self._spec.doc] if self._spec.doc.strip() else []),
                estimators=list(map(_described, self._functions)),
                steps=steps,
                columns=[self._writer.item(own, 2) for own in columns],
                tried=tried,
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
        layers = values.layers(values.defined)
        first, *others = self._layered("inputs", _INPUTS, layers, source)
        steps = replace(first, items=first.items[1:]), *others
        *early, last = (replace(step, ending=self._fence) for step in steps)
        # Reading them twice is quicker than keeping a copy.
        return [*early, replace(last, hint="NOT MATERIALIZED" * self._dialect.hints)]

    def _step(
        self, name: str, about: str, items: list[str], source: str, ending: str = ""
    ) -> Step:
        written = list(map(self._writer.item, items))
        return Step(self._names.fresh(name), about, written, source, ending)

    def _centring(self, rows: str) -> Iterator[Step]:
        """Yield the steps that give each row its deviations."""
        features = self._inputs.features.values()
        carried, over, ending = list(self._groups), "", self._grouping
        if windows := bool(self._groups and self._dialect.windows):
            carried, over = ["*"], " OVER w"
            ending = f"WINDOW w AS (PARTITION BY {', '.join(self._groups)})"
        extremes = [item for own in features for item in own.extremes(over)]
        ranges = self._step("ranges", _RANGES, [*carried, *extremes], rows, ending)
        # A deviation needs the extremes, where errors are raised.
        kept = ["*"] if self._dialect.raises else carried
        items = [*kept, *(item for feature in features for item in feature.origins())]
        about = _ORIGINS + _ANCHORS * any(feature.stored for feature in features)
        origins = self._step("origins", about, items, ranges.name)
        yield from (ranges, replace(origins, hint=self._kept))
        source = origins.name
        if not windows:
            carried = ["r.*", *(own.name("origin") for own in features if own.has_mean)]
            source = self._joined(rows, origins.name)
        items = [*carried, *(own.deviation() for own in features)]
        deviations = self._step("deviations", _DEVIATIONS, items, source, self._fence)
        yield deviations
        if items := [feature.depth_item() for feature in features if feature.has_depth]:
            yield self._step(
                "depths", _DEPTHS, ["*", *items], deviations.name, self._fence
            )

    def _joined(self, rows: str, origins: str) -> str:
        tests = [f"r.{own} IS NOT DISTINCT FROM o.{own}" for own in self._groups]
        if not tests:
            return f"{rows} AS r\n  CROSS JOIN {origins} AS o"
        test = self._writer.item(" AND ".join(tests))
        return f"{rows} AS r\n  JOIN {origins} AS o\n    ON {test}"

    def _sums(self, source: str) -> Step:
        used = ", ".join(own.used.name for own in self._inputs.samples.values())
        count = f"COUNT(COALESCE({used}))" if "," in used else f"COUNT({used})"
        sums = self._inputs.moments.sums.defined.items()
        items = [f"{self._print(value)} AS {name.name}" for name, value in sums]
        items = [*self._groups, f"{count} AS n", *items]
        return self._step("sums", _SUMS, items, source, self._grouping)

    def _results(self, sums: str) -> list[Step]:
        hint = self._kept
        moments: Values = self._inputs.moments.values
        steps = self._layered(
            "moments", _MOMENTS, moments.layers(moments.defined), sums, hint
        )
        layers = self._estimates.formulas.layers(self._estimates.results.values())
        source = steps[-1].name if steps else sums
        if trials := self._estimates.trials:
            steps.append(
                self._step("trials", ABOUT, trials.items(), trials.source(source))
            )
            source = steps[-1].name
        return steps + self._layered("terms", _TERMS, layers, source, hint)

    def _narrowed(self, steps: Sequence[Step], ending: str) -> Iterator[Step]:
        """Yield steps that keep no more than they must, which makes them longer."""
        for step, width in narrowed(steps, ending):
            if width > self._dialect.columns:
                raise LowbiasError(
                    f"the query would have {width:,} columns in one step, which is past "
                    f"the limit of {self._dialect.columns:,} for {self._dialect.title}: "
                    "split the spec, or lower the order"
                )
            yield step


def _described(function: Function) -> list[str]:
    first, *others = paragraphs(function, {})
    return _comment([" ".join([f"{function.name}: {first}", *others])])


def _comment(texts: list[str]) -> list[str]:
    """Return lines that Spark neither joins to the next nor substitutes in."""
    lines = filled((text.replace("``", "`") for text in texts), _COMMENT)
    return [line.replace("${", "$ {") + " --" * line.endswith("\\") for line in lines]
