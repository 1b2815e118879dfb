"""The embedded engines that `verify` runs SQL in, on a table in memory."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...backends.sql.dialects import Dialect, dialect_named
from ...errors import import_extra
from ...language.spec import Spec

Columns = Mapping[str, Any]  # arrays of doubles, in which nan is NULL, or of text


def quoted(name: str) -> str:
    """Return a name as both engines quote it."""
    return '"' + name.replace('"', '""') + '"'


class Engine:
    """`title` says which it is. Once `open`, it has one table, which `fill` replaces."""

    title: str
    _connection: Any
    _table: str

    def open(self, table: Sequence[str], types: Mapping[str, str]) -> None:
        """Make the table, with columns of these types."""
        self._connection = self._connected(list(map(quoted, table[:-1])))
        self._table = ".".join(map(quoted, table))
        listed = ", ".join(f"{quoted(name)} {kind}" for name, kind in types.items())
        self._connection.execute(f"CREATE TABLE {self._table} ({listed})")

    def _connected(self, qualifiers: list[str]) -> Any:
        raise NotImplementedError

    def prepared(self, query: str) -> str:
        """Return a statement that runs a query."""
        return query

    def fill(self, columns: Columns) -> None:
        """Put these rows in place of the table's."""
        raise NotImplementedError

    def result(self, statement: str) -> tuple[list[str], list[tuple[Any, ...]]]:
        """Return the names of the columns, and the rows."""
        cursor = self._connection.execute(statement)
        return [own[0] for own in cursor.description], list(cursor.fetchall())

    def close(self) -> None:
        self._connection.close()


class _SQLite(Engine):
    def __init__(self) -> None:
        import sqlite3  # only now: Python can be built without it

        self._connect, self.title = sqlite3.connect, f"SQLite {sqlite3.sqlite_version}"

    def _connected(self, qualifiers: list[str]) -> Any:
        connection = self._connect(":memory:", isolation_level=None)
        for name in qualifiers:
            if name.lower() not in ('"main"', '"temp"'):
                connection.execute(f"ATTACH ':memory:' AS {name}")
        return connection

    def fill(self, columns: Columns) -> None:
        self._connection.execute(f"DELETE FROM {self._table}")
        rows = zip(*(column.tolist() for column in columns.values()))
        marks = ", ".join("?" * len(columns))
        self._connection.executemany(
            f"INSERT INTO {self._table} VALUES ({marks})", rows
        )


class _DuckDB(Engine):
    """It also stands in for the engines that cannot be embedded."""

    def __init__(self, dialect: Dialect) -> None:
        self._duckdb, self._dialect = import_extra("duckdb", "sql"), dialect
        self.title = f"DuckDB {self._duckdb.__version__}"
        if dialect.name != "duckdb":
            self.title += f", translated from {dialect.title}"

    def _connected(self, qualifiers: list[str]) -> Any:
        connection = self._duckdb.connect(config={"threads": 1})
        if qualifiers[1:] and qualifiers[0].lower() != '"memory"':
            connection.execute(f"ATTACH ':memory:' AS {qualifiers[0]}")
        if qualifiers:
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {'.'.join(qualifiers)}")
        connection.execute("SET enable_external_access = false")
        # Planning a long query takes longer than running it on so few rows.
        connection.execute("PRAGMA disable_optimizer")
        return connection

    def prepared(self, query: str) -> str:
        if self._dialect.name != "duckdb":
            sqlglot = import_extra("sqlglot", "sql")
            query = ";".join(sqlglot.transpile(query, self._dialect.name, "duckdb"))
        self._connection.execute(f"PREPARE estimates AS {query}")
        return "EXECUTE estimates"

    def fill(self, columns: Columns) -> None:
        given = {f"c{at}": np.asarray(own) for at, own in enumerate(columns.values())}
        self._connection.register("lowbias_rows", given)
        self._connection.execute(f"DELETE FROM {self._table}")
        self._connection.execute(f"INSERT INTO {self._table} FROM lowbias_rows")


def engine_for(spec: Spec) -> Engine:
    """Return the engine that is nearest to a spec's dialect."""
    dialect = dialect_named(spec.table_options.dialect)
    return _SQLite() if dialect.name == "sqlite" else _DuckDB(dialect)
