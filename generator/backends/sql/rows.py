"""The first steps: from the table's columns to the numbers that moments are taken of."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...codegen.program import Names
from ...codegen.rows import row_decades, threshold
from ...errors import LowbiasError
from ...language.options import brief
from ...language.table_options import Given, TableOptions
from ...language.tables import Column, Label, shown
from ...language.tree import (
    Apply,
    Name,
    Node,
    Parameter,
    Variable,
    apply,
    number,
)
from .printer import FINITE, Sql, SqlPrinter, literal
from .steps import Values, word
from .text import Writer

TABLE = "t"
EXACT = "9007199254740992"  # 2^53, from where a double would round an integer

# A parameter with a value, the place of a sample whose population size is a number, a
# comparison with text, or the column of ones.
Fixed = str | int | Column


@dataclass(frozen=True)
class Subset:
    """The rows that have a value in each of these columns, and this label if any."""

    columns: tuple[str, ...]
    label: Label | None

    @classmethod
    def of(cls, columns: list[Column]) -> "Subset":
        return cls(tuple(sorted({c.name for c in columns} - {""})), columns[0].label)


class Rows:
    """Names what is read from the table, and what is computed from one row.

    `fixed` names what the spec has settled, and `columns` has all that are read.
    """

    def __init__(self, table: TableOptions, writer: Writer, names: Names) -> None:
        self._table, self._writer, self._dialect = table, writer, writer.dialect
        self.values = Values(names)
        self.fixed: dict[Fixed, Name] = {}
        self.columns: dict[str, str] = {}
        self.labels: list[Label] = []
        self.groups = [self._read(f"by_{word(c)}", self._column(c)) for c in table.by]

    def _column(self, name: str) -> str:
        """Qualify it, or SQLite would take a name that it does not know for text."""
        other = self.columns.setdefault(self._dialect.folded(name), name)
        if other != name:
            raise LowbiasError(
                f"{self._dialect.title} takes {brief(other)} and {brief(name)} for the "
                "same column"
            )
        return f"{TABLE}.{self._writer.name(name)}"

    def _read(self, hint: str, text: str) -> Name:
        return self.values.named(hint, Sql(text))

    def used(self, subset: Subset, suffix: str) -> Name:
        """Return what is 1 in the rows of a subset, and NULL in the others."""
        tests = [f"{self._column(name)} IS NOT NULL" for name in subset.columns]
        if subset.label is not None:
            tests.insert(0, self._has_label(subset.label))
        test = " AND ".join(tests) or "TRUE"
        return self._read(f"used{suffix}", f"CASE WHEN {test} THEN 1 END")

    def _has_label(self, label: Label) -> str:
        self.labels.append(label)
        if isinstance(self.labels[0], str) != isinstance(label, str):
            raise LowbiasError(
                f"the labels {shown(self.labels[0])} and {shown(label)} cannot be in one "
                "column of SQL: write all as text, or all as numbers"
            )
        column = self._column(str(self._table.samples_by))
        if isinstance(label, str):
            return self._has_text(column, label)
        return f"{column} = {SqlPrinter(self._dialect)(number(label))}"

    def _has_text(self, column: str, text: str) -> str:
        return f"CAST({column} AS TEXT) = {self._writer.string(text)}"

    def population(self, sample: int, given: Given) -> Name:
        """Return the population size of the sample in this place."""
        if isinstance(given, str):
            number = self._dialect.number.format(self._column(given))
            return self._read(f"v_{word(given)}", number)
        return self._constant(sample, "given_population", given)

    def parameter(self, name: str) -> Name:
        """Return a parameter, which is by default the column of its name."""
        given, hint = self._table.parameters.get(name, name), f"given_{word(name)}"
        if isinstance(given, str):
            return self._read(hint, self._operand(given, None, written=True))
        return self._constant(name, hint, given)

    def _constant(self, key: Fixed, hint: str, value: float) -> Name:
        if key not in self.fixed:  # equal numbers still have a name each
            text = literal(value, self._dialect)
            self.fixed[key] = self.values.fresh(hint, Sql(text))
        return self.fixed[key]

    def feature(
        self, hint: str, tree: Node, columns: Mapping[str, Column], used: Name | None
    ) -> Name:
        """Return an expression of one row, which is NULL where a given `used` is."""
        decades = row_decades(tree, always=self._dialect.raises)

        def read(node: Node, written: bool = False) -> Node:
            if isinstance(node, Variable):
                return self._variable(
                    columns[node.name], node is tree, decades, written
                )
            if isinstance(node, Parameter):
                return self.parameter(node.name)
            if not isinstance(node, Apply):
                return node
            found = threshold(node.op, node.args)
            written |= bool(found and isinstance(found.source, Variable))
            return Apply(node.op, tuple(read(own, written) for own in node.args))

        value = read(tree)
        if used:
            value = apply("valid", apply("==", used, number(1)), value)
        return self.values.named(hint, value)

    def _variable(
        self, own: Column, alone: bool, decades: int | None, written: bool
    ) -> Node:
        if not own.name:
            return self._constant(Column(""), "one", 1)
        name = word(own.name)
        if own.text is not None:
            test = self._has_text(self._column(own.name), own.text)
            flag = f"CAST(CAST({test} AS INT) AS DOUBLE PRECISION)"
            key, hint = Column(own.name, own.text), f"is_{name}_{word(own.text)}"
            return self.fixed.setdefault(key, self._read(hint, flag))
        if alone:  # its least and greatest values will tell of any that is wrong
            return self._read(
                f"v_{name}", self._dialect.number.format(self._column(own.name))
            )
        hint = f"{'written' if written else 'checked'}_{name}"
        return self._read(hint, self._operand(own.name, decades, written))

    def _operand(self, name: str, decades: int | None, written: bool) -> str:
        """Read a column for arithmetic, with NULL for what doubles would get wrong.

        A short float that is `written` is read as its decimal, so that 0.1 is on 0.1.
        """
        column, dialect = self._column(name), self._dialect
        value, kind = dialect.number.format(column), dialect.type_of.format(column)
        size = f"ABS(CAST({column} AS DOUBLE PRECISION))"
        floats = ", ".join(map(self._writer.string, dialect.floats))
        test = f"{size} < {EXACT} OR {kind} IN ({floats}) AND {size} < {FINITE}"
        if decades:
            test = f"({test}) AND ({size} = 0 OR {size} BETWEEN 1e-{decades} AND 1e{decades})"
        if written and len(dialect.floats) > 1:
            short = f"{kind} = {self._writer.string(dialect.floats[0])}"
            decimal = f"CAST(CAST({column} AS TEXT) AS DOUBLE PRECISION)"
            value = f"CASE WHEN {short} THEN {decimal} ELSE {value} END"
        return f"CASE WHEN {test} THEN {value} END"
