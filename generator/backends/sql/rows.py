"""The first steps: from the table's columns to the numbers that moments are taken of."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...codegen.program import Names
from ...codegen.rows import row_decades, threshold
from ...errors import LowbiasError
from ...language.queries import row_variables
from ...language.table_options import Given, TableOptions
from ...language.tables import Column, Label, shown
from ...language.tree import (
    COMPARISONS,
    Apply,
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
from .printer import Sql, literal, using
from .reading import Reader
from .steps import Values, word
from .text import Writer

_OFFSET = 10_000  # a shorter constant cancels too few digits to matter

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
        self._table, self._dialect = table, writer.dialect
        self.values = Values(names, {} if self._dialect.raises else None, of_rows=True)
        self.reader = reader = Reader(writer, self.values)
        self.fixed: dict[Fixed, Name] = {}
        self.columns = reader.columns
        self.labels: list[Label] = []
        self.groups = [
            self.values.fresh(f"by_{word(name)}", Sql(reader.column(name)))
            for name in table.by
        ]

    def used(self, subset: Subset, suffix: str) -> Name:
        """Return what is 1 in the rows of a subset, and NULL in the others."""
        reader, label = self.reader, subset.label
        tests: list[str] = []
        names: list[Name] = []
        present = list(map(reader.column, subset.columns))
        if label is not None:
            self._note_label(label)
        if isinstance(label, str):
            tests.append(reader.has_text(str(self._table.samples_by), label))
        elif label is not None:  # that takes a step, after which the table is gone
            test, names = reader.has_number(str(self._table.samples_by), label)
            tests.append(test)
            stored = list(map(reader.stored, subset.columns))
            present, names = [name.name for name in stored], [*names, *stored]
        tests += [f"{column} IS NOT NULL" for column in present]
        text = f"CASE WHEN {' AND '.join(tests) or 'TRUE'} THEN 1 END"
        return self.values.named(f"used{suffix}", using(text, *names))

    def _note_label(self, label: Label) -> None:
        self.labels.append(label)
        if isinstance(self.labels[0], str) != isinstance(label, str):
            raise LowbiasError(
                f"the labels {shown(self.labels[0])} and {shown(label)} cannot be in one "
                "column of SQL: write all as text, or all as numbers"
            )

    def population(self, sample: int, given: Given) -> Name:
        """Return the population size of the sample in this place."""
        if isinstance(given, str):
            return self.reader.double(given)
        return self._constant(sample, "given_population", given)

    def given(self, parameter: str) -> Given:
        """Return a parameter's number or column, by default the column of its name."""
        return self._table.parameters.get(parameter, parameter)

    def parameter(self, name: str) -> Name:
        """Return a parameter as each row has it."""
        given, hint = self.given(name), f"given_{word(name)}"
        if isinstance(given, str):
            return self.reader.written(given, hint)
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
        reading = _Expression(self, columns, row_decades(tree))
        # The least and greatest values of a column alone will tell of any that is wrong.
        name = numeric(tree, columns)
        value = self.reader.double(name) if name else reading.value(tree)
        return self.within(hint, value, used)

    def within(self, hint: str, value: Node, used: Name | None) -> Name:
        """Return a value that is NULL where a given `used` is."""
        if used:
            value = apply("valid", apply("==", used, number(1)), value)
        return self.values.named(hint, value, outermost=True)

    def variable(self, column: Column, decades: int | None) -> Name:
        """Return a variable for arithmetic."""
        if not column.name:
            return self._constant(Column(""), "one", 1)
        if column.text is None:
            return self.reader.checked(column.name, decades)
        test = self.reader.has_text(column.name, column.text)
        flag = Sql(f"CAST(CAST({test} AS INT) AS DOUBLE PRECISION)")
        name = self.values.named(f"is_{word(column.name)}_{word(column.text)}", flag)
        return self.fixed.setdefault(Column(column.name, column.text), name)


@dataclass(frozen=True)
class _Expression:
    """An expression of one row. It is in doubles, but for comparisons and differences."""

    rows: Rows
    columns: Mapping[str, Column]
    decades: int | None

    def value(self, node: Node) -> Node:
        """Return a part of it in the names of a query."""
        if isinstance(node, Variable):
            return self.rows.variable(self.columns[node.name], self.decades)
        if isinstance(node, Parameter):
            return self.rows.parameter(node.name)
        if not isinstance(node, Apply):
            return node
        if node.op in COMPARISONS and (test := self._comparison(node)):
            return test
        if node.op == "+" and not node.args[2:]:
            for first, second in node.args, node.args[::-1]:
                if exact := self._difference(first, _negative(second)):
                    return exact
        return Apply(node.op, tuple(map(self.value, node.args)))

    def _difference(self, first: Node, second: Node) -> Node | None:
        """Return a column less another or less an offset, whose leading digits may cancel."""
        reader = self.rows.reader
        a, b = numeric(first, self.columns), numeric(second, self.columns)
        if a and b:
            plain = apply("+", self.value(first), apply("neg", self.value(second)))
            return reader.difference(a, b, plain)
        if a and isinstance(second, Number) and abs(second.value.numerator) >= _OFFSET:
            far = reader.checked(a, self.decades)
            return reader.less(a, second, reader.double(a), far)
        return None

    def _comparison(self, node: Apply) -> Node | None:
        """Return a comparison of a column, which only its type can decide at a tie."""
        found, reader = threshold(node.op, node.args), self.rows.reader
        if not all(numeric(v, self.columns) for v in row_variables(node)):
            return None
        if found and isinstance(found.source, Variable):
            excess = self._excess(found.value, self.value(found.constant))
            name = numeric(found.value, self.columns)
            if name and isinstance(found.constant, Parameter):
                given = self.rows.given(found.constant.name)
                if isinstance(given, str):
                    excess = reader.difference(name, given, excess)
            return apply(found.op, excess, number(0))
        a, b = names = [numeric(arg, self.columns) for arg in node.args]
        if not all(n or isinstance(arg, Number) for n, arg in zip(names, node.args)):
            return None
        u, v = (reader.finite(n) if n else arg for n, arg in zip(names, node.args))
        if a and b:
            u, v = reader.difference(a, b, apply("+", u, apply("neg", v))), number(0)
        return apply(node.op, u, v)

    def _excess(self, value: Node, constant: Node) -> Node:
        """Return what has the sign of a column, its size or an extreme, less a constant."""
        op, args = operator_of(value), children(value)
        if name := numeric(value, self.columns):
            return self.rows.reader.excess(name, constant)
        if not row_variables(value):
            return apply("+", self.value(value), _negative(constant))
        if op == "neg":
            return apply("neg", self._excess(args[0], _negative(constant)))
        if op == "abs":
            op, args = "max", (*args, apply("neg", *args))
        return apply(op, *(self._excess(arg, constant) for arg in args))


def numeric(node: Node, columns: Mapping[str, Column]) -> str:
    """Return the column of the table whose numbers a node is, or else ""."""
    column = columns[node.name] if isinstance(node, Variable) else Column("")
    return column.name if column.text is None else ""


def _negative(node: Node) -> Node:
    if operator_of(node) == "neg":
        return children(node)[0]
    return number(-node.value) if isinstance(node, Number) else apply("neg", node)
