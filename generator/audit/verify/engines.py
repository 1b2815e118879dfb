"""The engines that `verify` runs SQL in, on a table of its own making."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from ...backends.sql.dialects import Dialect, dialect_named
from ...errors import LowbiasError, import_extra
from ...language.spec import Spec
from .tokens import Tokens

DOUBLE = "DOUBLE PRECISION"

Row = dict[str, Any]  # a column that it lacks is NULL, as is None
Result = tuple[
    list[str], list[tuple[Any, ...]]
]  # the names of the columns, and the rows

_NULL = "\\N"


def quoted(name: str) -> str:
    """Return a name as all these engines quote it."""
    return '"' + name.replace('"', '""') + '"'


def _declared(types: Mapping[str, str]) -> str:
    return ", ".join(f"{quoted(name)} {kind}" for name, kind in types.items())


def _fetched(cursor: Any) -> Result:
    return [column[0] for column in cursor.description], list(cursor.fetchall())


class Engine:
    """`title` says which it is, and `untried` what it hides of the one that it stands for."""

    title: str
    untried = ""
    has_decimals = True  # or else it stores them as doubles
    errors: tuple[type[Exception], ...]
    _connection: Any

    def open(self, table: Sequence[str]) -> None:
        """Connect, for queries that read a table with the name that has these parts."""
        raise NotImplementedError

    def run(self, query: str, types: Mapping[str, str], rows: Sequence[Row]) -> Result:
        """Run a query on a table that has these rows, in columns of these types."""
        raise NotImplementedError

    def close(self) -> None:
        self._connection.close()


class _SQLite(Engine):
    has_decimals = False

    def __init__(self) -> None:
        import sqlite3  # only now: Python can be built without it

        self._connect, self.title = sqlite3.connect, f"SQLite {sqlite3.sqlite_version}"
        self.errors = (sqlite3.Error,)

    def open(self, table: Sequence[str]) -> None:
        self._connection = self._connect(":memory:", isolation_level=None)
        self._table = ".".join(map(quoted, table))
        for name in table[:-1]:
            if name.lower() not in ("main", "temp"):
                self._connection.execute(f"ATTACH ':memory:' AS {quoted(name)}")

    def run(self, query: str, types: Mapping[str, str], rows: Sequence[Row]) -> Result:
        self._connection.execute(f"DROP TABLE IF EXISTS {self._table}")
        self._connection.execute(f"CREATE TABLE {self._table} ({_declared(types)})")
        self._connection.executemany(
            f"INSERT INTO {self._table} VALUES ({', '.join('?' * len(types))})",
            ([self._stored(row.get(name)) for name in types] for row in rows),
        )
        return _fetched(self._connection.execute(query))

    @staticmethod
    def _stored(value: Any) -> Any:
        if isinstance(value, float) and math.isnan(value):
            return "NaN"  # as it is imported; a float would become NULL
        return float(value) if isinstance(value, Decimal) else value


class _DuckDB(Engine):
    """It also stands in for the engines that cannot be embedded."""

    def __init__(self, dialect: Dialect) -> None:
        self._duckdb, self._dialect = import_extra("duckdb", "sql"), dialect
        self.title = f"DuckDB {self._duckdb.__version__}"
        self.errors = (self._duckdb.Error,)
        if dialect.name != "duckdb":
            self.title += f", translated from {dialect.title}"
            self.untried = f"the arithmetic of {dialect.title} itself was not tried"
            self.untried += ": name a server with --postgres" * (
                dialect.name == "postgres"
            )
        # Planning a long query takes longer than running it. So each set of types has a
        # database of its own, with the queries that are prepared there.
        self._databases: dict[str, tuple[Any, list[str]]] = {}

    def open(self, table: Sequence[str]) -> None:
        self._parts, self._table = table, ".".join(map(quoted, table))

    def _connected(self, declared: str) -> Any:
        connection, parts = self._duckdb.connect(config={"threads": 1}), self._parts
        if parts[2:] and parts[0].lower() != "memory":
            connection.execute(f"ATTACH ':memory:' AS {quoted(parts[0])}")
        if schema := ".".join(map(quoted, parts[:-1])):
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
        connection.execute("SET enable_external_access = false")
        connection.execute("PRAGMA disable_optimizer")
        connection.execute(f"CREATE TABLE {self._table} ({declared})")
        return connection

    def run(self, query: str, types: Mapping[str, str], rows: Sequence[Row]) -> Result:
        if (declared := _declared(types)) not in self._databases:
            self._databases[declared] = self._connected(declared), []
        (connection, prepared), table = self._databases[declared], self._table
        connection.execute(f"DELETE FROM {table}")
        if rows:  # as text, which each type reads without rounding twice
            texts = {
                f"c{at}": np.array([self._text(row.get(name)) for row in rows])
                for at, name in enumerate(types)
            }
            connection.register("lowbias_rows", texts)
            values = ", ".join(f"NULLIF({name}::TEXT, '{_NULL}')" for name in texts)
            connection.execute(f"INSERT INTO {table} SELECT {values} FROM lowbias_rows")
        if query not in prepared:
            text = _translated(query, self._dialect.name)
            connection.execute(f"PREPARE query{len(prepared)} AS {text}")
            prepared.append(query)
        return _fetched(connection.execute(f"EXECUTE query{prepared.index(query)}"))

    def close(self) -> None:
        for connection, _ in self._databases.values():
            connection.close()

    @staticmethod
    def _text(value: Any) -> str:
        return _NULL if value is None else str(value)


@lru_cache(4)
def _translated(query: str, dialect: str) -> str:
    if dialect == "duckdb":
        return query
    text = ";".join(import_extra("sqlglot", "sql").transpile(query, dialect, "duckdb"))
    # PostgreSQL's NUMERIC has any length, and DuckDB's has three decimal places.
    return text.replace("AS DECIMAL)", "AS DECIMAL(38, 18))")


class _Postgres(Engine):
    """A user's server. Each run has a temporary table, is read-only, and is rolled back."""

    title = "PostgreSQL"

    def __init__(self, server: str) -> None:
        self._psycopg, self._server = import_extra("psycopg", "postgres"), server
        self.errors = (self._psycopg.Error,)

    def open(self, table: Sequence[str]) -> None:
        try:
            self._connection = self._psycopg.connect(
                self._server, prepare_threshold=None
            )
        except self._psycopg.ProgrammingError:  # its message may quote a password
            raise LowbiasError(
                "that is not a PostgreSQL connection string, such as "
                "'host=localhost dbname=test' or postgresql://localhost/test"
            ) from None
        except self._psycopg.Error as error:
            cause = " ".join(str(error).split())
            raise LowbiasError(f"cannot connect to PostgreSQL: {cause}") from error
        version = self._connection.info.parameter_status("server_version")
        self.title, self._table = f"PostgreSQL {version.split()[0]}", table
        self._unqualified: dict[str, str] = {}

    def run(self, query: str, types: Mapping[str, str], rows: Sequence[Row]) -> Result:
        if query not in self._unqualified:
            self._unqualified[query] = Tokens(query, "postgres").unqualified(
                self._table
            )
        table, cursor = f"pg_temp.{quoted(self._table[-1])}", self._connection.cursor()
        with self._connection.transaction(force_rollback=True):
            cursor.execute(
                "SET TRANSACTION READ WRITE; SET LOCAL search_path = pg_temp; "
                f"SET LOCAL jit = off; CREATE TABLE {table} ({_declared(types)})"
            )
            with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row([row.get(name) for name in types])
            cursor.execute("SET TRANSACTION READ ONLY")
            # In binary, a double arrives whole, and a file can hold but one statement.
            return _fetched(cursor.execute(self._unqualified[query], binary=True))


def engine_for(spec: Spec, postgres: str | None = None) -> Engine:
    """Return the engine that is nearest to a spec's dialect."""
    dialect = dialect_named(spec.table_options.dialect)
    if dialect.name == "postgres" and postgres is not None:
        return _Postgres(postgres)
    return _SQLite() if dialect.name == "sqlite" else _DuckDB(dialect)
