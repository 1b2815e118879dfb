"""Real SQL engines for the tests: two that are embedded, and a PostgreSQL server."""

import os
import secrets
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from lowbias.audit.verify.engines import quoted
from lowbias.codegen.driver import module_source
from lowbias.language.spec import make_spec

DIALECTS = ["duckdb", "sqlite", "postgres"]

# An estimator and a table with every kind of input.
RICH = {
    "lift": {
        "target": 'mean((y > u)["B"]) / mean(y["A"]) + mean(s["A"] == "oak")',
        "finite": True,
        "parameters": ["u"],
        "order": 2,
    }
}
RICH_MODULE = {"by": ["g", "h"], "samples_by": "arm", "parameters": {"u": 3}}


def _server_programs():
    """Return the folder of initdb, which Debian keeps off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = shutil.which("initdb") or (debian and debian[-1])
    return Path(found).parent if found else pytest.skip("PostgreSQL is not installed")


@contextmanager
def postgres_server():
    """Start a server of our own on loopback, and yield a connection to it."""
    import psycopg

    programs, password = _server_programs(), secrets.token_hex()
    user = "nobody" if os.geteuid() == 0 else None  # it will not run as root
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(password)
        for path in [folder, Path(folder, "password")] if user else []:
            shutil.chown(path, user)

        def run(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            done = subprocess.run(command, cwd=folder, user=user, capture_output=True)
            assert done.returncode == 0, done.stderr.decode()

        run(
            "initdb",
            *"-U test -A scram-sha-256 --pwfile password".split(),
            *"-N -E UTF8 --locale C".split(),
        )
        settings = f"-h 127.0.0.1 -p {port} -k '' -F"
        run("pg_ctl", "start", "-w", "-l", "log", "-o", settings)
        try:
            with psycopg.connect(
                host="127.0.0.1",
                hostaddr="127.0.0.1",
                port=port,
                dbname="postgres",
                user="test",
                password=password,
                autocommit=True,
            ) as connection:
                yield connection
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def server_of(connection):
    """Return the connection string of the server that a connection is to."""
    return f"{connection.info.dsn} password={connection.info.password}"


def connected(dialect, request):
    """Return a connection to an empty database."""
    if dialect == "postgres":
        connection = request.getfixturevalue("postgres")
        connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        return connection
    if dialect == "sqlite":
        return sqlite3.connect(":memory:")
    import duckdb

    return duckdb.connect(config={"threads": 1})


def sql_of(estimators, **module):
    """Return a query. An estimator is its table in a spec, or its target alone."""
    tables = {
        name: {"target": own} if isinstance(own, str) else own
        for name, own in estimators.items()
    }
    return module_source(
        make_spec({"module": {"backend": "sql", **module}, "estimators": tables})
    )


class Database:
    """Makes tables and runs generated queries, in any of the engines."""

    def __init__(self, dialect, connection):
        self.dialect, self.connection = dialect, connection

    def create(self, types, rows, table="data"):
        """`types` has each column's, or is a string of the names of doubles."""
        if isinstance(types, str):
            types = dict.fromkeys(types.split(), "DOUBLE PRECISION")
        listed = ", ".join(f"{quoted(name)} {kind}" for name, kind in types.items())
        self.connection.execute(f"DROP TABLE IF EXISTS {quoted(table)}")
        self.connection.execute(f"CREATE TABLE {quoted(table)} ({listed})")
        rows = [row if isinstance(row, tuple) else (row,) for row in rows]
        name, mark = quoted(table), "?"
        if self.dialect == "postgres":
            name, mark = name.replace("%", "%%"), "%s"
        marks = ", ".join([f"({', '.join([mark] * len(types))})"] * len(rows))
        if rows:
            values = [value for row in rows for value in row]
            self.connection.execute(f"INSERT INTO {name} VALUES {marks}", values)

    def run(self, query):
        """Return a dict for each row."""
        cursor = self.connection.execute(query)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row)) for row in cursor.fetchall()]

    def rows(self, estimators, **module):
        return self.run(sql_of(estimators, dialect=self.dialect, **module))

    def value(self, target, module=None, **keys):
        """Return the one estimate of the whole table."""
        [row] = self.rows({"f": {"target": target, **keys}}, **module or {})
        return row["f"]

    def by_group(self, target, module=None, **keys):
        """Return the estimate for each value of the column g."""
        rows = self.rows({"f": {"target": target, **keys}}, by="g", **module or {})
        return {row["g"]: row["f"] for row in rows}
